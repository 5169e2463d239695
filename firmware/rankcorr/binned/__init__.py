"""The paper's method: an axis puts a channel's readings in bins, and a matrix counts a pair's bins.

firmware/paper.py is the paper's Algorithms 1 to 3 in a page of plain Python. Read it first. This
is where each of its steps is here:

    the paper                             paper.py     here
    1: find the row and the column        find_bin     fixed_axis.py `_bin_reading`, once for each
    1: M[i, j] += 1, and its sums         add          matrix.py `count`
    the window: drop the oldest sample    update       the same two: the axis keeps the window
    2: rank the columns                   unit_ranks   matrix.py `_full_pass`
    2: rank the rows                      unit_ranks   matrix.py `_covariance`
    2: the ranks' sums of squares         unit_ranks   matrix.py `_axis_totals`
    2: the ranks' product through M       spearman     matrix.py `_full_pass`, then `_covariance`
    3: count P and Q                      kendall      matrix.py `_full_pass`
    3: P + Q + T and P + Q + U            kendall      matrix.py `_rank_axis`, with no T or U
    2 and 3: divide by the square root    both         engine/multiword.py `ratio`

And this is what we added:

    exact integers, with no floats and no heap             engine/multiword.py
    totals that each sample updates, in O(m1 + m2)         matrix.py `_track`
    a correction for binning, and the coarse mark          correction.py, `_measure_shares`
    cutpoints that follow the signal                       following_axis.py
        over a window, by counting its readings again      window_axis.py
        with no window, by a guess                         histogram_axis.py, splitting.py
    a half-life                                            engine/half_life.py

So a channel has one of three axes: FixedAxis, WindowAxis or HistogramAxis. The last two share the
base class FollowingAxis. All their blocks have this shape, and each kind's record extends the last:

    block        | slots of every axis | its own slots | table: a record for each bin | ... |

    fixed        | cut | level | loose |
    window       | cut | level | loose | equal | size |
    histogram    | cut | level | loose | equal | size | high | mean |

A *level* is one distinct reading. A *loose pair* is two different readings in one bin, which the
matrix cannot order. The glossary in docs/method.md has the other words and the symbols.
"""
