"""Draws a validation. Uses no pyplot, so it needs no screen and disturbs no notebook."""

import io
import math
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import PowerNorm
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import EngFormatter, MaxNLocator

from ..showing.tables import shortened
from ..showing.text import printable
from .validation import EXACT_TOLERANCE, STATISTICS, PairHistory

MOST_PAIRS = 45  # all pairs of ten channels
_COLOURS = {"spearman": "#0b5cad", "kendall": "#d95f02", "pearson": "#7b3294"}
_SCIPY: dict[str, Any] = {"color": "#c4c4c4", "linewidth": 4.0, "markersize": 9}
_COARSE = "#fde9a9"


def worst_pairs(pairs: Sequence[PairHistory]) -> list[PairHistory]:
    """As many pairs as stay readable, in their own order: those with the largest errors."""
    ranked = sorted(range(len(pairs)), key=lambda index: -pairs[index].worst().max())
    return [pairs[index] for index in sorted(ranked[:MOST_PAIRS])]


def main_figure(pairs: Sequence[PairHistory]) -> Figure:
    """Device against SciPy over time, with a panel for each pair."""
    shown = worst_pairs(pairs)
    columns = 1 if len(shown) < 4 else 3 if len(shown) < 16 else 4
    rows = math.ceil(len(shown) / columns)
    size = (10, 0.8 + 2.8 * rows) if columns == 1 else (3.3 * columns, 0.8 + 1.95 * rows)
    figure = Figure(figsize=size, layout="constrained")
    grid = figure.subplots(rows, columns, sharey=True, squeeze=False)
    for axes, pair in zip(grid.flat, shown, strict=False):
        _draw_values(axes, pair, ticks=7 if columns == 1 else 3)
        names = [
            shortened(printable(name), 50 if columns == 1 else 38) for name in (pair.x, pair.y)
        ]
        joint = " × " if sum(map(len, names)) < (100 if columns == 1 else 38) else "\n× "
        axes.set_title(joint.join(names), fontsize=9, parse_math=False)
    for axes in grid.flat[len(shown) :]:
        axes.set_visible(False)
    among = f" (the {len(shown)} of {len(pairs)} pairs with the largest errors)"
    figure.supxlabel(_axis_name(pairs[0]) + among * (len(shown) < len(pairs)), fontsize=10)
    figure.supylabel("correlation", fontsize=10)

    drawn = [name for name in _COLOURS if name in pairs[0].columns]
    handles = [
        *(Line2D([], [], color=_COLOURS[name], label=f"{name.title()}, device") for name in drawn),
        Line2D([], [], label="SciPy on the raw readings", **_SCIPY),
        Patch(color=_COARSE, label="marked coarse"),
    ]
    figure.legend(handles=handles, loc="outside upper center", ncols=len(handles), frameon=False)
    return figure


def pair_figure(pair: PairHistory, counts: list[list[int]] | None) -> Figure:
    """One pair's values and errors over time, and its final count matrix if it has one."""
    figure = Figure(figsize=(12, 2.7))
    figure.subplots_adjust(left=0.045, right=0.96, bottom=0.21, top=0.89, wspace=0.22)
    widths = (3, 3, 2) if counts else (3, 3)
    values, errors, *heat = figure.subplots(1, len(widths), width_ratios=widths)
    _draw_values(values, pair)
    values.set_title("device and SciPy", fontsize=10)

    _draw_time_axis(errors, pair)
    largest = 0.005 if counts else EXACT_TOLERANCE
    for statistic in STATISTICS:
        error = pair.errors(statistic)
        errors.plot(pair["sample"], error, **_style(pair, statistic))
        largest = max(largest, np.abs(np.nan_to_num(error)).max())
    errors.set_ylim(-1.1 * largest, 1.1 * largest)
    errors.set_title("error: device minus SciPy", fontsize=10)
    for axes in (values, errors):
        axes.set_xlabel(_axis_name(pair), fontsize=9)
    if counts:
        _draw_counts(figure, heat[0], counts)
    return figure


def render(figure: Figure, form: str = "png") -> bytes:
    with warnings.catch_warnings(), io.BytesIO() as file:
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the report has the names as text
        figure.savefig(file, format=form, dpi=110)
        return file.getvalue()


def _draw_counts(figure: Figure, heat: Axes, counts: list[list[int]]) -> None:
    cells = np.array(counts, dtype=float).T
    norm = PowerNorm(0.5, 0, max(1, cells.max()))  # so that one heavy cell does not hide the rest
    image = heat.imshow(cells, origin="lower", aspect="auto", cmap="Blues", norm=norm)
    bar = figure.colorbar(image, ax=heat, ticks=MaxNLocator(5, integer=True))
    heat.set_title("final count matrix", fontsize=10)
    heat.set_xlabel("bin of the first channel", fontsize=9)
    heat.set_ylabel("bin of the second", fontsize=9)
    for axis in (heat.xaxis, heat.yaxis):
        axis.set_major_locator(MaxNLocator(4, integer=True, min_n_ticks=1))
    for axes in (heat, bar.ax):
        axes.tick_params(labelsize=8)


def _draw_values(axes: Axes, pair: PairHistory, ticks: int = 3) -> None:
    _draw_time_axis(axes, pair, ticks)
    for statistic in STATISTICS:
        style = _style(pair, statistic) | _SCIPY
        axes.plot(pair["sample"], pair["scipy_" + statistic], **style)
    for statistic in _COLOURS:
        if statistic in pair.columns:
            axes.plot(pair["sample"], pair[statistic], **_style(pair, statistic))
    axes.set_ylim(-1.08, 1.08)
    axes.set_yticks([-1, -0.5, 0, 0.5, 1])


def _draw_time_axis(axes: Axes, pair: PairHistory, ticks: int = 3) -> None:
    samples = pair["sample"]
    starts = np.concatenate([[0], samples])  # a record speaks for the stretch since the one before
    edges = starts[np.flatnonzero(np.diff(pair["coarse"], prepend=0, append=0))]
    spans = list(zip(edges[::2], edges[1::2] - edges[::2], strict=True))
    axes.broken_barh(spans, (0, 1), transform=axes.get_xaxis_transform(), color=_COARSE)
    axes.axhline(0, color="#999999", linewidth=0.5)
    axes.set_xlim(0, 1.02 * samples[-1])
    axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
    axes.xaxis.set_major_formatter(EngFormatter(sep=""))
    if timed := _timed_samples(pair):
        # The axis stays in samples, since a log's times can jump or go back.
        places = np.unique((np.arange(ticks) + 0.5) / ticks * len(timed) // 1).astype(int)
        shown = [timed[place] for place in places]
        axes.set_xticks([sample for sample, _ in shown], [label for _, label in shown])
    axes.tick_params(labelsize=8)
    axes.spines[["top", "right"]].set_visible(False)


def _timed_samples(pair: PairHistory) -> list[tuple[int, str]]:
    """The sample of each record that has a time, and that time as a label."""
    return [
        (sample, time.replace("T", "\n") if isinstance(time, str) else f"{time:,.10g} s")
        for sample, time in zip(pair.columns["sample"], pair.columns.get("time", ()), strict=False)
        if time is not None
    ]


def _axis_name(pair: PairHistory) -> str:
    return "time, with samples evenly spaced" if _timed_samples(pair) else "sample"


def _style(pair: PairHistory, statistic: str) -> dict[str, Any]:
    marker = "o" if len(pair["sample"]) < 12 else ""  # a lone record has no line to show it
    return {"color": _COLOURS[statistic], "linewidth": 1.1, "marker": marker, "markersize": 4}
