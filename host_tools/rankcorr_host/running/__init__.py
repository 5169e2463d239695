"""The firmware on a PC.

`opening` gives a log its config, and `replaying` runs it on the `unix_port` or CPython. `timing`
dates the records, `backtest` follows their alarms and `merging` adds snapshots. `virtual_board`
runs the whole node behind a serial port.
"""
