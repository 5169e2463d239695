"""The paper's method: an axis puts a channel's readings in bins, and a matrix counts a pair's bins.

firmware/paper.py is the paper's Algorithms 1 to 3 in a page of plain Python. Read it first. This
is where each of its steps is here:

    the paper                                   paper.py     here
    Algorithm 1: find the row and the column    find_bin     fixed.py `_enter`, for each channel
    Algorithm 1: M[i, j] += 1, and its sums     add          matrix.py `count`
    the window: take the oldest sample out      update       the same two: the axis keeps the window
    Algorithm 2: rank the rows and the columns  unit_ranks   matrix.py `_rank_axis` and `_pass`
    Algorithm 2: the ranks' product through M   spearman     matrix.py `_pass`, then `_covariance`
    Algorithm 3: count P and Q                  kendall      matrix.py `_pass`
    Algorithm 3: count the ties, T and U        kendall      matrix.py `_rank_axis`
    Algorithms 2 and 3: divide by the root      both         wide.py `ratio`

And this is what we added:

    exact integers, with no floats and no heap                wide.py
    totals that each sample updates, in O(rows + columns)     matrix.py `_track`
    a correction for the bias of bins, and the coarse mark    matrix.py `_measure`, correction.py
    cutpoints that follow the signal                          follow.py
        over a window, by counting its readings again         window.py
        with no window, by a guess                            histogram.py, splitting.py
    a half-life                                               forgetting.py

So a channel has one of three axes: FixedAxis, WindowAxis or HistogramAxis. The last two share the
base class FollowingAxis. All their blocks have this shape, and each kind's record extends the last:

    block        | slots of every axis | its own slots | table: a record for each bin | ... |

    fixed        | cut | level | loose |
    window       | cut | level | loose | equal | size |
    histogram    | cut | level | loose | equal | size | high | mean |

A *level* is one distinct reading. A *loose pair* is two different readings in one bin, which the
matrix cannot order. The glossary in docs/method.md has the other words and the symbols.
"""
