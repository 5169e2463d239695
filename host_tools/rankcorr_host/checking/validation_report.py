"""A validation as one HTML page that needs no other file, from parts that `exploring` uses too."""

import base64
import html
import io
from collections.abc import Iterable, Sequence

from matplotlib.figure import Figure

from rankcorr_formats import snapshot

from ..settings.configs import describe_setting
from ..showing.records import table_cell
from ..showing.text import printable
from . import pictures, validation_summary
from .validation import PairHistory, Validation

_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1c1c1c; background: #fff;
       max-width: 1240px; margin: 2em auto; padding: 0 1em; overflow-wrap: anywhere }
h2 { margin-top: 1.8em } h3 { margin: 1.4em 0 0; font-size: 1em }
a { color: inherit } img { max-width: 100% } .wide { overflow-x: auto }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .25em .7em; text-align: right; border-bottom: 1px solid #e4e4e4;
         white-space: nowrap }
.name, .figures tr > :nth-child(-n + 2) {
  text-align: left; white-space: normal; min-width: 9em; max-width: 24em }
p, li { max-width: 58em } mark { background: #fde9a9; padding: 0 .3em }
pre { background: #f4f4f4; padding: .7em; white-space: pre-wrap; user-select: all }
.matrix td { text-align: center; min-width: 3.4em; border: 2px solid #fff }
.matrix thead th { text-align: center } .matrix a { display: block; text-decoration: none }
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
    *facts, verdict = validation_summary.conclusions(validation, tolerance)
    bins = "" if config.exact else f", up to {max(config.bins())} bins a channel"
    setting = f"Ran with {describe_setting(config)}{bins}."
    drawn = {id(pair) for pair in pictures.worst_pairs(pairs)}
    details = (
        f'<h3 id="pair{index}">{escaped(pair.x)} × {escaped(pair.y)}</h3>'
        + image(pictures.pair_figure(pair, matrix), f"{pair.x} and {pair.y} in detail")
        for index, (pair, matrix) in enumerate(zip(pairs, counts, strict=True))
        if id(pair) in drawn
    )
    errors = [list(map(table_cell, row)) for row in validation_summary.error_table(validation)]
    backtest = "\n".join(map(escaped, validation.backtest.lines()))
    alarms = f"<h2>Alarms</h2><pre>{backtest}</pre>" if backtest else ""
    body = f"""
<p class="{"passed" if validation.passed(tolerance) else "failed"}">{escaped(verdict)}</p>
{bullets([setting, *facts, *notes])}
<h2>All pairs</h2>
<p>The last record: Spearman above the diagonal and Kendall below it. * marks a coarse value.</p>
{_matrix(config.names, pairs)}
<h2>Over time</h2>
{image(pictures.main_figure(pairs), "Each pair's values over time, from the device and SciPy")}
{alarms}
<h2>Errors</h2>
<p>{escaped(validation_summary.LEGEND)}</p>
{html_table(errors)}
<h2>Each pair</h2>
<p>The colours are those of the figure above.</p>
{"".join(details)}
"""
    return html_page(f"{title}: the firmware against SciPy", body)


def html_page(title: str, body: str) -> str:
    """`title` is text and `body` is HTML."""
    return f"""<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
      content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>rankcorr: {escaped(title)}</title><style>{_STYLE}</style></head><body>
<h1>{escaped(title)}</h1>
{body}
</body></html>
"""


def escaped(words: str) -> str:
    return html.escape(printable(words))


def bullets(lines: Iterable[str]) -> str:
    return f"<ul>{''.join(f'<li>{escaped(line)}</li>' for line in lines)}</ul>"


def html_table(rows: Sequence[Sequence[str]]) -> str:
    """A table of text. The first row is its head, and the first two columns hold names."""
    head = "".join(f"<th>{escaped(cell)}</th>" for cell in rows[0])
    body = ("".join(f"<td>{escaped(cell)}</td>" for cell in row) for row in rows[1:])
    return wrap_in_table("figures", head, body)


def wrap_in_table(kind: str, head: str, rows: Iterable[str]) -> str:
    """A table of the class `kind` around rows of cells that are already HTML."""
    body = "".join(f"<tr>{row}</tr>\n" for row in rows)
    return f'<div class="wide"><table class="{kind}"><thead><tr>{head}</thead>{body}</table></div>'


def image(figure: Figure, description: str) -> str:
    data = base64.b64encode(pictures.render(figure)).decode()
    return f'<img alt="{escaped(description)}" src="data:image/png;base64,{data}">'


def _matrix(names: Sequence[str], pairs: Sequence[PairHistory]) -> str:
    cells = {}
    for index, pair in enumerate(pairs):
        first, second = sorted(names.index(name) for name in (pair.x, pair.y))
        for place, statistic in (((first, second), "spearman"), ((second, first), "kendall")):
            value, coarse = (pair.columns[key][-1] for key in (statistic, "coarse"))
            red_green_blue = "214,96,77" if (value or 0) < 0 else "67,147,195"
            shown = ("–" if value is None else f"{value:.2f}") + "*" * coarse
            cells[place] = (
                f'<td style="background:rgba({red_green_blue},{abs(value or 0):.2f})" title='
                f'"{escaped(pair.x)} × {escaped(pair.y)}"><a href="#pair{index}">{shown}</a></td>'
            )
    places = range(len(names))
    head = "<th></th>" + "".join(f'<th title="{escaped(names[k])}">{k + 1}</th>' for k in places)
    rows = (
        f'<th class="name">{row + 1}&ensp;{escaped(names[row])}</th>'
        + "".join(cells.get((row, column), "<td></td>") for column in places)
        for row in places
    )
    return wrap_in_table("matrix", head, rows)
