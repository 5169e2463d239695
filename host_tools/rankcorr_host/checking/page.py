"""The parts of an HTML page that needs no other file and runs no script."""

import base64
import html
from collections.abc import Iterable, Sequence

from matplotlib.figure import Figure

from ..showing.text import printable
from .pictures import render

_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1c1c1c; background: #fff;
       max-width: 1240px; margin: 2em auto; padding: 0 1em; overflow-wrap: anywhere }
h2 { margin-top: 1.8em } h3 { margin: 1.4em 0 0; font-size: 1em }
a { color: inherit } img { max-width: 100% } .wide { overflow-x: auto }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .25em .7em; text-align: right; border-bottom: 1px solid #e4e4e4;
         white-space: nowrap }
.name { text-align: left; white-space: normal; min-width: 9em; max-width: 24em }
"""


def page(title: str, body: str, style: str = "") -> str:
    """`title` is text and `body` is HTML."""
    return f"""<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
      content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>rankcorr: {text(title)}</title><style>{_STYLE}{style}</style></head><body>
<h1>{text(title)}</h1>
{body}
</body></html>
"""


def text(words: str) -> str:
    return html.escape(printable(words))


def bullets(lines: Iterable[str]) -> str:
    return f"<ul>{''.join(f'<li>{text(line)}</li>' for line in lines)}</ul>"


def table(rows: Sequence[Sequence[str]], names: int = 2) -> str:
    """A table of text. The first row is its head, and the first `names` columns hold names."""

    def cells(tag: str, row: Sequence[str]) -> str:
        return "".join(
            f"<{tag}{' class=name' * (column < names)}>{text(cell)}</{tag}>"
            for column, cell in enumerate(row)
        )

    return framed("figures", cells("th", rows[0]), (cells("td", row) for row in rows[1:]))


def framed(kind: str, head: str, rows: Iterable[str]) -> str:
    """A table of the class `kind` around rows of cells that are already HTML."""
    body = "".join(f"<tr>{row}</tr>\n" for row in rows)
    return (
        f'<div class="wide"><table class="{kind}"><thead><tr>{head}</tr></thead>'
        f"<tbody>{body}</tbody></table></div>"
    )


def image(figure: Figure, description: str) -> str:
    data = base64.b64encode(render(figure)).decode()
    return f'<img alt="{text(description)}" src="data:image/png;base64,{data}">'
