"""A validation as one HTML page that needs no other file."""

import io
from collections.abc import Sequence

from rankcorr_formats import snapshot

from ..settings.configs import describe_setting
from ..showing.records import table_cell
from . import pictures, summary
from .page import bullets, framed, image, page, table, text
from .validation import PairHistory, Validation

_STYLE = """
.matrix td { text-align: center; min-width: 3.4em; border: 2px solid #fff }
.matrix thead th { text-align: center }
.matrix a { display: block; text-decoration: none }
.passed, .failed { padding: .5em .9em; font-weight: 600; border-left: 5px solid }
.passed { background: #e8f5e9; border-color: #2e7d32 }
.failed { background: #fdecea; border-color: #c62828 }
"""


def report_page(
    title: str, validation: Validation, tolerance: float, notes: Sequence[str] = ()
) -> str:
    """The validation's Replay must have kept a snapshot. `notes` say how the log was read."""
    config, pairs = validation.config, validation.pairs
    counts: list[list[list[int]] | None] = [None] * len(pairs)
    if not config.exact:
        bank = snapshot.read(io.BytesIO(validation.replay.snapshot)).bank
        counts = [pair.counts() for pair in bank.pairs]
    *facts, verdict = summary.conclusions(validation, tolerance)
    bins = "" if config.exact else f", up to {max(config.bins())} bins a channel"
    setting = f"Ran with {describe_setting(config)}{bins}."
    drawn = {id(pair) for pair in pictures.worst_pairs(pairs)}
    details = (
        f'<h3 id="pair{index}">{text(pair.x)} × {text(pair.y)}</h3>'
        + image(pictures.pair_figure(pair, matrix), f"{pair.x} and {pair.y} in detail")
        for index, (pair, matrix) in enumerate(zip(pairs, counts, strict=True))
        if id(pair) in drawn
    )
    errors = [list(map(table_cell, row)) for row in summary.error_table(validation)]
    body = f"""
<p class="{"passed" if validation.passed(tolerance) else "failed"}">{text(verdict)}</p>
{bullets([setting, *facts, *notes])}
<h2>All pairs</h2>
<p>The last record: Spearman above the diagonal and Kendall below it. * marks a coarse value.</p>
{_matrix(config.names, pairs)}
<h2>Over time</h2>
{image(pictures.main_figure(pairs), "Each pair's values over time, from the device and SciPy")}
<h2>Errors</h2>
<p>{text(summary.LEGEND)}</p>
{table(errors)}
<h2>Each pair</h2>
<p>Colours are as above: Spearman blue, Kendall orange, SciPy grey, coarse stretches yellow.</p>
{"".join(details)}
"""
    return page(f"{title}: the firmware against SciPy", body, _STYLE)


def _matrix(names: Sequence[str], pairs: Sequence[PairHistory]) -> str:
    cells = {}
    for index, pair in enumerate(pairs):
        first, second = sorted(names.index(name) for name in (pair.x, pair.y))
        cells[first, second] = _matrix_cell(index, pair, "spearman")
        cells[second, first] = _matrix_cell(index, pair, "kendall")
    places = range(len(names))
    head = "<th></th>" + "".join(f'<th title="{text(names[k])}">{k + 1}</th>' for k in places)
    rows = (
        f'<th class="name">{row + 1}&ensp;{text(names[row])}</th>'
        + "".join(cells.get((row, column), "<td></td>") for column in places)
        for row in places
    )
    return framed("matrix", head, rows)


def _matrix_cell(index: int, pair: PairHistory, statistic: str) -> str:
    value, coarse = (pair.columns[key][-1] for key in (statistic, "coarse"))
    red_green_blue = "214,96,77" if (value or 0) < 0 else "67,147,195"
    shown = ("–" if value is None else f"{value:.2f}") + "*" * coarse
    return (
        f'<td style="background:rgba({red_green_blue},{abs(value or 0):.2f})"'
        f' title="{text(pair.x)} × {text(pair.y)}"><a href="#pair{index}">{shown}</a></td>'
    )
