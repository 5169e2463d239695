"""The paper's method: an axis puts a channel's readings in bins, and a matrix counts a pair's bins.

    axis        fixed.py, or follow.py with window.py, or with histogram.py and splitting.py
    matrix      matrix.py
    results     matrix.py, then correction.py

Every axis's block has a table with a record for each bin, and one more that ends the last. These
slots and fields are the same in all:

    _TABLE, _CHANNEL    where the table is, and the channel's four words in `sample`
    _BINS, _RECORD      how many bins, and the bytes in a record
    _GUESSED            pairs that are ordered only by a guess, in 65,536ths of all pairs
    _CUT                a bin's lowest reading. It is above any past the bins in use
    _LEVEL              a reading that has been in the bin
    _LOOSE              the chance in 1,024 that two of its readings differ
"""
