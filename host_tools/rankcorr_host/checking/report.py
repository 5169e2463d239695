"""A validation as one HTML page that needs no other file."""

import base64
import html
import io
from collections.abc import Iterable, Sequence
from typing import Any

from matplotlib.figure import Figure

from rankcorr_formats import snapshot

from ..output import table_cell
from ..text import printable
from . import pictures, summary
from .validation import PairHistory, Validation

_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1c1c1c; background: #fff;
       max-width: 1240px; margin: 2em auto; padding: 0 1em; overflow-wrap: anywhere }
h2 { margin-top: 1.8em } h3 { margin: 1.4em 0 0; font-size: 1em }
img { max-width: 100% } .wide { overflow-x: auto }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .25em .7em; text-align: right; border-bottom: 1px solid #e4e4e4;
         white-space: nowrap }
.name { text-align: left; white-space: normal; min-width: 9em; max-width: 24em }
.matrix td { text-align: center; min-width: 3.4em; border: 2px solid #fff }
.matrix thead th { text-align: center } a { color: inherit }
.matrix a { display: block; text-decoration: none }
.passed, .failed { padding: .5em .9em; font-weight: 600; border-left: 5px solid }
.passed { background: #e8f5e9; border-color: #2e7d32 }
.failed { background: #fdecea; border-color: #c62828 }
"""


def report_page(
    title: str, validation: Validation, tolerance: float, notes: Sequence[str] = ()
) -> str:
    """The validation's Replay must have kept a snapshot. `notes` say how the log was read."""
    counts = [
        pair.counts() for pair in snapshot.read(io.BytesIO(validation.replay.snapshot)).bank.pairs
    ]
    config, pairs = validation.config, validation.pairs
    *facts, verdict = summary.conclusions(validation, tolerance)
    window = f"A window of {config.window:,}" if config.window else "All past samples"
    cutpoints = "that follow the signal" if config.follow else "fixed"
    setting = f"{window}, up to {max(config.bins())} bins a channel, cutpoints {cutpoints}."
    drawn = {id(pair) for pair in pictures.worst_pairs(pairs)}
    details = (
        f'<h3 id="pair{index}">{_text(pair.x)} × {_text(pair.y)}</h3>'
        + _image(pictures.pair_figure(pair, matrix), f"{pair.x} and {pair.y} in detail")
        for index, (pair, matrix) in enumerate(zip(pairs, counts, strict=True))
        if id(pair) in drawn
    )
    return f"""<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
      content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>rankcorr: {_text(title)}</title><style>{_STYLE}</style></head><body>
<h1>{_text(title)}: the firmware against SciPy</h1>
<p class="{"failed" if validation.failures(tolerance) else "passed"}">{_text(verdict)}</p>
<ul>{"".join(f"<li>{_text(line)}</li>" for line in (setting, *facts, *notes))}</ul>
<h2>All pairs</h2>
<p>The last record: Spearman above the diagonal and Kendall below it. * marks a coarse value.</p>
<div class="wide">{_matrix(config.names, pairs)}</div>
<h2>Over time</h2>
{_image(pictures.main_figure(pairs), "Each pair's values over time, from the device and SciPy")}
<h2>Errors</h2>
<p>{_text(summary.LEGEND)}</p>
<div class="wide">{_error_table(pairs)}</div>
<h2>Each pair</h2>
<p>Colours are as above: Spearman blue, Kendall orange, SciPy grey, coarse stretches yellow.</p>
{"".join(details)}
</body></html>
"""


def _matrix(names: Sequence[str], pairs: Sequence[PairHistory]) -> str:
    cells = {}
    for index, pair in enumerate(pairs):
        first, second = sorted(names.index(name) for name in (pair.x, pair.y))
        cells[first, second] = _matrix_cell(index, pair, "spearman")
        cells[second, first] = _matrix_cell(index, pair, "kendall")
    places = range(len(names))
    head = "<th></th>" + "".join(f'<th title="{_text(names[k])}">{k + 1}</th>' for k in places)
    rows = (
        f'<th class="name">{row + 1}&ensp;{_text(names[row])}</th>'
        + "".join(cells.get((row, column), "<td></td>") for column in places)
        for row in places
    )
    return _table("matrix", head, rows)


def _matrix_cell(index: int, pair: PairHistory, statistic: str) -> str:
    value, coarse = (pair.columns[key][-1] for key in (statistic, "coarse"))
    red_green_blue = "214,96,77" if (value or 0) < 0 else "67,147,195"
    shown = ("–" if value is None else f"{value:.2f}") + "*" * coarse
    return (
        f'<td style="background:rgba({red_green_blue},{abs(value or 0):.2f})"'
        f' title="{_text(pair.x)} × {_text(pair.y)}"><a href="#pair{index}">{shown}</a></td>'
    )


def _error_table(pairs: Sequence[PairHistory]) -> str:
    def cells(tag: str, values: Iterable[Any]) -> str:
        return "".join(
            f"<{tag}{' class=name' * (column < 2)}>{_text(table_cell(value))}</{tag}>"
            for column, value in enumerate(values)
        )

    rows = (cells("td", summary.pair_row(pair).values()) for pair in pairs)
    return _table("errors", cells("th", summary.FIELDS), rows)


def _table(kind: str, head: str, rows: Iterable[str]) -> str:
    body = "".join(f"<tr>{row}</tr>\n" for row in rows)
    return f'<table class="{kind}"><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>'


def _image(figure: Figure, description: str) -> str:
    data = base64.b64encode(pictures.render(figure)).decode()
    return f'<img alt="{_text(description)}" src="data:image/png;base64,{data}">'


def _text(text: str) -> str:
    return html.escape(printable(text))
