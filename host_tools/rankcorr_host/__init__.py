"""The PC side of rankcorr. Each folder is a stage of the work, listed from the bottom up.

showing/    words, tables, records and progress
logs/       a file's bytes -> columns of numbers on one clock
settings/   a log and the user's choices -> a config
running/    a config and a log -> the firmware's records
checking/   records against SciPy
exploring/  which pairs to watch, and in which band
install/    the firmware onto a board
live/       running boards -> a screen, a file or a broker
commands/   flags and printing, for `cli`
"""

from . import moved

moved.install()
