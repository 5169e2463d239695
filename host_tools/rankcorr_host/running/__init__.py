"""The firmware on a PC.

`inputs` gives a log its config, and `replaying` runs it on the `unix_port` or CPython. `backtest`
follows the records' alarms and `merging` adds snapshots. `virtual_board` runs the whole node behind
a serial port.
"""
