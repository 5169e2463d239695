"""Draws a survey. Uses no pyplot, so it needs no screen and disturbs no notebook."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from ..arrays import Integers
from ..showing.tables import shortened
from ..showing.text import printable
from .recording import Recording
from .survey import Finding, Relation, Survey
from .windows import Trace

HEALTHY, FAULTY, CHANGES, LABELLED = "#0b5cad", "#d95f02", "#1b9e77", "#fde9a9"
_AS_LOGGED = "#b0b0b0"
_STRETCHES = 1000  # of a log across a picture, which has no room for more


def ranges_figure(findings: Sequence[Finding]) -> Figure:
    """A bar for each pair from its lowest value to its highest, with a dot at the median."""
    figure = Figure(figsize=(11, 0.8 + 0.25 * len(findings)), layout="constrained")
    axes = figure.subplots()
    for place, finding in enumerate(findings):
        relation = finding.relation
        bars = [(relation.prepared, HEALTHY)]
        if finding.departure:
            bars.append((finding.departure.prepared, FAULTY))
        elif relation.needs_preparing:
            bars.append((relation.logged, _AS_LOGGED))
        for index, (trace, colour) in enumerate(bars):
            height = place + 0.36 * (index - (len(bars) - 1) / 2)
            axes.plot([trace.low, trace.high], [height] * 2, color=colour, linewidth=3, alpha=0.55)
            axes.plot(trace.median, height, "o", color=colour, markersize=4.5)
    names = [f"{_label(one.relation.x)} × {_label(one.relation.y)}" for one in findings]
    axes.set_yticks(range(len(findings)), names, parse_math=False)
    axes.set(xlim=(-1.02, 1.02), ylim=(len(findings) - 0.4, -0.6), xlabel="Spearman")
    axes.grid(color="#ececec")
    axes.axvline(0, color="#999999", linewidth=0.6)
    _tidy(axes)
    return figure


def pair_figure(survey: Survey, finding: Finding) -> Figure:
    """One pair over time in each log, and its strength at each lag."""
    relation, departure = finding.relation, finding.departure
    figure = Figure(figsize=(11, 2.4), layout="constrained")
    ratios = (3, 3, 2) if departure else (3, 1)
    *over_time, by_lag = figure.subplots(1, len(ratios), width_ratios=ratios, sharey=True)
    _draw_trace(over_time[0], survey.healthy, relation.prepared, HEALTHY)
    if departure and survey.faulty:
        _draw_trace(over_time[1], survey.faulty, departure.prepared, FAULTY)
        for axes in over_time:
            axes.axhspan(departure.healthy.low, departure.healthy.high, color=HEALTHY, alpha=0.1)
    elif relation.needs_preparing:
        logged = relation.logged
        over_time[0].plot(logged.windows.ends, logged.rho, color=_AS_LOGGED, linewidth=1, zorder=1)
    _draw_lags(by_lag, relation)
    over_time[0].set(ylim=(-1.05, 1.05), yticks=[-1, -0.5, 0, 0.5, 1], ylabel="Spearman")
    for axes in figure.axes:
        axes.axhline(0, color="#999999", linewidth=0.5)
    return figure


def readings_figure(survey: Survey, names: Sequence[str]) -> Figure:
    """These channels' readings in each log, with a row for each."""
    logs = [(survey.healthy, HEALTHY), *([(survey.faulty, FAULTY)] if survey.faulty else [])]
    figure = Figure(figsize=(11, 0.6 + 1.15 * len(names)), layout="constrained")
    grid = figure.subplots(len(names), len(logs), sharex="col", squeeze=False)
    for row, name in zip(grid, names, strict=True):
        for axes, (log, colour) in zip(row, logs, strict=True):
            starts = _stretches(log)
            low, high = (pick.reduceat(log.channels[name], starts) for pick in (np.fmin, np.fmax))
            zigzag = np.column_stack([low, high]).ravel()
            axes.plot(np.repeat(starts + 1, 2), zigzag, color=colour, linewidth=0.6)
            _draw_time_axis(axes, log, f"{_label(name)} in {_label(log.name)}")
    return figure


def _draw_trace(axes: Axes, log: Recording, trace: Trace, colour: str) -> None:
    marker = "o" if len(trace.rho) < 12 else ""  # a lone window has no line to show it
    axes.plot(trace.windows.ends, trace.rho, color=colour, linewidth=1.1, marker=marker, ms=4)
    _draw_time_axis(axes, log, _label(log.name))


def _draw_time_axis(axes: Axes, log: Recording, title: str) -> None:
    def tick(sample: float, _: int) -> str:
        time = log.time_of(min(max(1, int(sample)), len(log)))
        return "\n".join([f"{sample:,.0f}", *time.split("T")]).strip()

    starts = _stretches(log)
    marked = np.logical_or.reduceat(log.marked, starts)
    edges = np.append(starts, len(log))[np.flatnonzero(np.diff(marked, prepend=0, append=0))]
    spans = list(zip(edges[::2], edges[1::2] - edges[::2], strict=True))
    axes.broken_barh(spans, (0, 1), transform=axes.get_xaxis_transform(), color=LABELLED, zorder=0)
    axes.set_xlim(0, 1.01 * len(log))
    axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
    axes.xaxis.set_major_formatter(FuncFormatter(tick))
    axes.set_title(title, fontsize=9, loc="left", parse_math=False)
    _tidy(axes)


def _draw_lags(axes: Axes, relation: Relation) -> None:
    kinds = zip(relation.searches, ("readings", "changes"), (HEALTHY, CHANGES), strict=True)
    for search, kind, colour in kinds:
        lags = np.arange(len(search.profile)) - len(search.profile) // 2
        axes.plot(lags, search.profile, color=colour, linewidth=1, label=kind)
    axes.axvline(relation.lag, color="#999999", linewidth=0.8, linestyle=":")
    axes.set_title("by lag, in samples", fontsize=9, loc="left")
    axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
    axes.legend(fontsize=8, frameon=False, ncols=2, columnspacing=1, handlelength=1)
    _tidy(axes)


def _stretches(log: Recording) -> Integers:
    return np.arange(0, len(log), -(-len(log) // _STRETCHES))


def _tidy(axes: Axes) -> None:
    axes.tick_params(labelsize=8)
    axes.spines[["top", "right"]].set_visible(False)


def _label(name: str) -> str:
    return shortened(printable(name), 36)
