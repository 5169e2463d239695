"""In: named rows of text. Out: the chosen columns as numbers, with a reason for each missing one.

The forms also ask `kinds` what a column holds, and `naming` for its name.
"""
