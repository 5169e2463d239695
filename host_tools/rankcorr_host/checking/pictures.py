"""Draws a validation, with parts for `exploring` too. Uses no pyplot, so it needs no screen."""

import io
import math
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import PowerNorm
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, MaxNLocator
from numpy.typing import NDArray

from ..arrays import Floats
from ..showing.tables import shortened
from ..showing.text import printable
from .validation import EXACT_TOLERANCE, STATISTICS, PairHistory

MOST_PAIRS = 45  # all pairs of ten channels
BLUE, ORANGE, GREEN, YELLOW, GREY = "#0b5cad", "#d95f02", "#1b9e77", "#fde9a9", "#999999"
_COLOURS = {"spearman": BLUE, "kendall": ORANGE, "pearson": "#7b3294"}
_SCIPY: dict[str, Any] = {"label": "SciPy on the raw readings", "linewidth": 4, "markersize": 9}
_ALARM: dict[str, Any] = {"label": "alarm raised", "color": "#c62828", "alpha": 0.2}


def worst_pairs(pairs: Sequence[PairHistory]) -> list[PairHistory]:
    """The pairs to draw: up to MOST_PAIRS, with an alarm or the largest errors, in their order."""
    ranked = sorted(range(len(pairs)), key=lambda k: (not pairs[k].band, -pairs[k].worst().max()))
    return [pairs[index] for index in sorted(ranked[:MOST_PAIRS])]


def main_figure(pairs: Sequence[PairHistory]) -> Figure:
    """Device against SciPy over time, with a panel for each pair."""
    shown = worst_pairs(pairs)
    columns = 1 if len(shown) < 4 else 3 if len(shown) < 16 else 4
    rows = math.ceil(len(shown) / columns)
    size = (10, 0.8 + 2.8 * rows) if columns == 1 else (3.3 * columns, 0.8 + 1.95 * rows)
    figure = Figure(figsize=size, layout="constrained")
    grid = figure.subplots(rows, columns, sharey=True, squeeze=False)
    legend: dict[Any, Any] = {}
    for axes, pair in zip(grid.flat, shown, strict=False):
        _draw_values(axes, pair, ticks=7 if columns == 1 else 3)
        names = [short_name(name, 50 if columns == 1 else 38) for name in (pair.x, pair.y)]
        joint = " × " if sum(map(len, names)) < (100 if columns == 1 else 38) else "\n× "
        style_axes(axes, joint.join(names))
        legend |= {drawn.get_label(): drawn for drawn in axes.get_legend_handles_labels()[0]}
    for axes in grid.flat[len(shown) :]:
        axes.set_visible(False)
    among = f" (the {len(shown)} of {len(pairs)} pairs with an alarm or the largest errors)"
    figure.supxlabel(_axis_name(pairs[0]) + among * (len(shown) < len(pairs)), fontsize=10)
    figure.supylabel("correlation", fontsize=10)
    across = len(legend) if len(legend) < 6 else 4
    figure.legend(legend.values(), legend, loc="outside upper center", ncols=across, frameon=False)
    return figure


def pair_figure(pair: PairHistory, counts: list[list[int]] | None) -> Figure:
    """One pair's values and errors over time, and its final count matrix if it has one."""
    figure = Figure(figsize=(12, 2.7))
    figure.subplots_adjust(left=0.045, right=0.96, bottom=0.21, top=0.89, wspace=0.22)
    widths = (3, 3, 2) if counts else (3, 3)
    values, errors, *heat = figure.subplots(1, len(widths), width_ratios=widths)
    _draw_values(values, pair)
    _draw_time_axis(errors, pair)
    largest = 0.005 if counts else EXACT_TOLERANCE
    for statistic in STATISTICS:
        draw_line(errors, pair["sample"], pair.errors(statistic), _COLOURS[statistic])
        largest = max(largest, np.abs(np.nan_to_num(pair.errors(statistic))).max())
    errors.set_ylim(-1.1 * largest, 1.1 * largest)
    style_axes(values, "device and SciPy", _axis_name(pair))
    style_axes(errors, "error: device minus SciPy", _axis_name(pair))
    if counts:
        _draw_counts(figure, heat[0], np.array(counts, dtype=float).T)
    return figure


def render(figure: Figure, form: str = "png") -> bytes:
    with warnings.catch_warnings(), io.BytesIO() as file:
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the report has the names as text
        figure.savefig(file, format=form, dpi=110)
        return file.getvalue()


def draw_line(axes: Axes, samples: NDArray[Any], values: Floats, colour: str, **style: Any) -> None:
    marker = "o" if len(samples) < 12 else ""  # a lone value has no line to show it
    style = {"linewidth": 1.1, "markersize": 4} | style
    axes.plot(samples, values, color=colour, marker=marker, **style)


def shade(axes: Axes, edges: NDArray[Any], marked: NDArray[Any], words: str = "") -> None:
    """Shade each stretch between two `edges` that is `marked`, and end the axis at the last."""
    turns = edges[np.flatnonzero(np.diff(marked, prepend=0, append=0))]
    spans = list(zip(turns[::2], turns[1::2] - turns[::2], strict=True))
    axes.broken_barh(spans, (0, 1), transform=axes.get_xaxis_transform(), color=YELLOW, label=words)
    axes.set_xlim(0, 1.02 * edges[-1])
    axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))


def style_axes(axes: Axes, title: str = "", across: str = "") -> None:
    axes.set_title(title, fontsize=9, loc="left", parse_math=False)
    axes.set_xlabel(across, fontsize=9)
    axes.tick_params(labelsize=8)
    axes.spines[["top", "right"]].set_visible(False)


def short_name(name: str, most: int = 36) -> str:
    return shortened(printable(name), most)


def _draw_counts(figure: Figure, heat: Axes, cells: Floats) -> None:
    norm = PowerNorm(0.5, 0, max(1, cells.max()))  # so that one heavy cell does not hide the rest
    image = heat.imshow(cells, origin="lower", aspect="auto", cmap="Blues", norm=norm)
    style_axes(figure.colorbar(image, ax=heat, ticks=MaxNLocator(5, integer=True)).ax)
    style_axes(heat, "final count matrix", "bin of the first channel")
    heat.set_ylabel("bin of the second", fontsize=9)
    heat.locator_params(nbins=4, integer=True, min_n_ticks=1)


def _draw_values(axes: Axes, pair: PairHistory, ticks: int = 3) -> None:
    samples = pair["sample"]
    for key in filter(pair.columns.__contains__, _COLOURS):
        draw_line(axes, samples, pair[key], _COLOURS[key], label=f"{key.title()}, device", zorder=3)
    for statistic in STATISTICS:
        draw_line(axes, samples, pair["scipy_" + statistic], "#c4c4c4", **_SCIPY)
    _draw_time_axis(axes, pair, ticks)
    if pair.band:
        axes.hlines(pair.band, 0, samples[-1], GREEN, "dashed", label="alarm's band for Spearman")
    for episode in pair.episodes:
        end = episode.cleared["sample"] if episode.cleared else samples[-1]
        axes.axvspan(episode.raised["sample"], end, **_ALARM)
    axes.set(ylim=(-1.08, 1.08), yticks=[-1, -0.5, 0, 0.5, 1])


def _draw_time_axis(axes: Axes, pair: PairHistory, ticks: int = 3) -> None:
    # A record speaks for the stretch since the one before.
    shade(axes, np.append(0, pair["sample"]), pair["coarse"], "marked coarse")
    axes.axhline(0, color=GREY, linewidth=0.5)
    axes.xaxis.set_major_formatter(EngFormatter(sep=""))
    if timed := _timed_samples(pair):
        # The axis stays in samples, since a log's times can jump or go back.
        places = np.unique((np.arange(ticks) + 0.5) / ticks * len(timed) // 1).astype(int)
        axes.set_xticks(*zip(*(timed[place] for place in places), strict=True))


def _timed_samples(pair: PairHistory) -> list[tuple[int, str]]:
    """The sample of each record that has a time, and that time as a label."""
    return [
        (sample, time.replace("T", "\n") if isinstance(time, str) else f"{time:,.10g} s")
        for sample, time in zip(pair.columns["sample"], pair.columns.get("time", ()), strict=False)
        if time is not None
    ]


def _axis_name(pair: PairHistory) -> str:
    return "time, with samples evenly spaced" if _timed_samples(pair) else "sample"
