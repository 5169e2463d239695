"""Running boards, seen from the PC. docs/monitoring.md is the manual.

A record flows one way: `link` (bytes to checked records), `attach` (the first moments),
`board_reader` (one port over time, with `health`), `fleet` (many ports), `monitoring`, and then
`mqtt` and `rows` or `table`. `capture` and `snapshots` each use a link for one job.
"""
