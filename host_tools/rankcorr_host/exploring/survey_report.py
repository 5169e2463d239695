"""A survey in pictures, and as one HTML page that needs no other file."""

from collections.abc import Iterable, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..arrays import Integers
from ..checking.pictures import (
    BLUE,
    GREEN,
    GREY,
    MOST_PAIRS,
    ORANGE,
    draw_line,
    shade,
    short_name,
    style_axes,
)
from ..checking.validation_report import bullets, escaped, html_page, html_table, image
from . import advice, survey_summary
from .recording import Recording
from .survey import Finding, Survey

_MOST_IN_DETAIL = 12  # pairs, and channels
_STRETCHES = 1000  # of a log across a picture, which has no room for more


def report_page(
    survey: Survey, next_steps: Sequence[survey_summary.Section], notes: Sequence[str] = ()
) -> str:
    """`notes` say how the logs were read."""
    healthy, faulty = survey.healthy, survey.faulty
    known = [one for one in survey.findings if one.relation.prepared.answered]
    findings = [*dict.fromkeys(advice.pairs_to_watch(survey) + known)] if known else []
    names = [name for one in findings for name in (one.relation.x, one.relation.y)]
    names = [*dict.fromkeys([*names, *healthy.channels])][:_MOST_IN_DETAIL]
    title = f"{healthy.name}: which pairs to watch"
    colours = "For a pair that is better delayed or as changes, grey is how it was logged."
    if faulty:
        title = f"{faulty.name} against {healthy.name}"
        colours = f"Blue is {healthy.name}, and orange is {faulty.name}."
    body = [bullets(notes)]
    if findings:
        body += [
            f"<h2>Ranges</h2><p>Each bar spans a pair's Spearman over windows of {survey.window:,} "
            f"samples, and its dot is the median. {escaped(colours)}</p>",
            image(ranges_figure(findings[:MOST_PAIRS]), "The range of each pair"),
        ]
    body += _sections("What to do next", next_steps)
    if findings:
        body += _pairs(survey, findings[:_MOST_IN_DETAIL])
        body += _sections("In figures", survey_summary.result_sections(survey))
    body += ["<h2>Readings</h2>", image(readings_figure(survey, names), "The readings")]
    return html_page(title, "\n".join(body))


def ranges_figure(findings: Sequence[Finding]) -> Figure:
    """A bar for each pair from its lowest value to its highest, with a dot at the median."""
    figure = Figure(figsize=(11, 0.8 + 0.25 * len(findings)), layout="constrained")
    axes = figure.subplots()
    for place, finding in enumerate(findings):
        bars = [(finding.relation.prepared, BLUE)]
        if finding.departure:
            bars.append((finding.departure.prepared, ORANGE))
        elif finding.relation.needs_preparing:
            bars.append((finding.relation.logged, GREY))
        for index, (trace, colour) in enumerate(bars):
            height = place + 0.36 * (index - (len(bars) - 1) / 2)
            axes.plot([trace.low, trace.high], [height] * 2, color=colour, linewidth=3, alpha=0.55)
            axes.plot(trace.median, height, "o", color=colour, markersize=4.5)
    names = [f"{short_name(one.relation.x)} × {short_name(one.relation.y)}" for one in findings]
    axes.set_yticks(range(len(findings)), names, parse_math=False)
    axes.set(xlim=(-1.02, 1.02), ylim=(len(findings) - 0.4, -0.6))
    axes.grid(color="#ececec")
    axes.axvline(0, color=GREY, linewidth=0.6)
    style_axes(axes, across="Spearman")
    return figure


def pair_figure(survey: Survey, finding: Finding) -> Figure:
    """One pair over time in each log, and its strength at each lag."""
    relation, departure = finding.relation, finding.departure
    figure = Figure(figsize=(11, 2.4), layout="constrained")
    ratios = (3, 3, 2) if departure else (3, 1)
    *over_time, by_lag = figure.subplots(1, len(ratios), width_ratios=ratios, sharey=True)
    if relation.needs_preparing and not departure:
        draw_line(over_time[0], relation.logged.windows.ends, relation.logged.rho, GREY)
    traces = relation.prepared, (departure or relation).prepared
    for axes, (log, colour), trace in zip(over_time, _logs(survey), traces, strict=False):
        draw_line(axes, trace.windows.ends, trace.rho, colour)
        _draw_time_axis(axes, log, short_name(log.name))
        if departure:
            axes.axhspan(departure.healthy.low, departure.healthy.high, color=BLUE, alpha=0.1)
    over_time[0].set(ylim=(-1.05, 1.05), yticks=[-1, -0.5, 0, 0.5, 1], ylabel="Spearman")

    kinds = zip(relation.searches, ("readings", "changes"), (BLUE, GREEN), strict=True)
    for search, kind, colour in kinds:
        lags = np.arange(len(search.profile)) - len(search.profile) // 2
        draw_line(by_lag, lags, search.profile, colour, label=kind)
    by_lag.axvline(relation.lag, color=GREY, linewidth=0.8, linestyle=":")
    by_lag.locator_params("x", nbins=5, integer=True)
    by_lag.legend(fontsize=8, frameon=False, ncols=2, columnspacing=1, handlelength=1)
    style_axes(by_lag, "by lag, in samples")
    for axes in figure.axes:
        axes.axhline(0, color=GREY, linewidth=0.5)
    return figure


def readings_figure(survey: Survey, names: Sequence[str]) -> Figure:
    """These channels' readings in each log, with a row for each."""
    figure = Figure(figsize=(11, 0.6 + 1.15 * len(names)), layout="constrained")
    grid = figure.subplots(len(names), len(_logs(survey)), sharex="col", squeeze=False)
    for row, name in zip(grid, names, strict=True):
        for axes, (log, colour) in zip(row, _logs(survey), strict=True):
            starts = _stretches(log)
            low, high = (pick.reduceat(log.channels[name], starts) for pick in (np.fmin, np.fmax))
            zigzag = np.column_stack([low, high]).ravel()
            axes.plot(np.repeat(starts + 1, 2), zigzag, color=colour, linewidth=0.6)
            _draw_time_axis(axes, log, f"{short_name(name)} in {short_name(log.name)}")
    return figure


def _pairs(survey: Survey, findings: Sequence[Finding]) -> Iterable[str]:
    labels = ", ".join(dict.fromkeys(name for log, _ in _logs(survey) for name in log.labels))
    yield (
        "<h2>The best pairs over time</h2><p>A value is drawn at its window's last sample, so it "
        "answers to an event for a whole window afterwards."
        + " The blue band is the healthy range." * bool(survey.faulty)
        + f" <mark>Shaded rows are labelled: {escaped(labels)}.</mark>" * bool(labels)
        + "</p>"
    )
    for finding in findings:
        title = f"{finding.relation.x} × {finding.relation.y}"
        if finding.relation.needs_preparing:
            title += f" ({survey_summary.describe_preparation(finding.relation)})"
        yield f"<h3>{escaped(title)}</h3>{image(pair_figure(survey, finding), title)}"


def _sections(heading: str, sections: Iterable[survey_summary.Section]) -> Iterable[str]:
    yield f"<h2>{heading}</h2>"
    for section in sections:
        yield f"<p>{escaped(section.words)}</p>"
        if section.table:
            yield html_table(section.table)
        if section.command:
            yield f"<pre>{escaped(section.command)}</pre>"


def _logs(survey: Survey) -> list[tuple[Recording, str]]:
    """The healthy log and any faulty one, each with its colour."""
    return [(survey.healthy, BLUE), *([(survey.faulty, ORANGE)] if survey.faulty else [])]


def _draw_time_axis(axes: Axes, log: Recording, title: str) -> None:
    def tick(sample: float, _: float) -> str:
        time = log.time_of(min(max(1, int(sample)), len(log)))
        return "\n".join([f"{sample:,.0f}", *time.split("T")]).strip()

    starts = _stretches(log)
    shade(axes, np.append(starts, len(log)), np.logical_or.reduceat(log.marked, starts))
    axes.xaxis.set_major_formatter(tick)
    style_axes(axes, title)


def _stretches(log: Recording) -> Integers:
    return np.arange(0, len(log), -(-len(log) // _STRETCHES))
