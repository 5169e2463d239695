"""A config, and all that goes into one.

`choices` are the user's flags, and `calibration` fits `integer_scales` and cutpoints to a log after
`preparing` its channels. `configs` reads and writes the file, and `costs` estimates the RAM and the
time that a config takes on a board.
"""
