"""A config, and all that goes into one.

`choices` are the user's flags, and `calibration` fits `scales` and cutpoints to a log after
`preparing` its channels. `configs` reads and writes the file, and `costs` says what a board pays.
"""
