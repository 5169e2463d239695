"""A survey as records, tables and sentences, for the terminal and the report."""

import math
from dataclasses import dataclass
from typing import Any

from ..logs import LogOptions
from ..showing.text import counted
from . import advice
from .bands import MARGIN, Band, try_band
from .survey import Finding, Relation, Survey
from .windows import Trace

_MOST_ROWS = 45  # all pairs of ten channels


@dataclass(frozen=True)
class Section:
    """A paragraph, and then perhaps a table with its headings, or a line to copy."""

    words: str
    table: list[list[str]] | None = None
    command: str | None = None


def record(finding: Finding) -> dict[str, Any]:
    relation, departure = finding.relation, finding.departure
    seen = departure or relation
    fields = {
        "x": relation.x,
        "y": relation.y,
        **_range("", seen.logged),
        "answered": seen.logged.answered,
        "lag": relation.lag,
        "changes": relation.changes,
        "verdict": relation.verdict,
        "by_changes": relation.by_changes,
        **_range("prepared_", seen.prepared),
    }
    if departure:
        fields |= _range("healthy_", departure.healthy)
        fields |= {"beyond": departure.beyond, "outside": departure.outside}
    return {key: _rounded(value) for key, value in fields.items()}


def results(survey: Survey) -> list[Section]:
    """The tables. They leave out pairs that have no value in the healthy log."""
    findings = [one for one in survey.findings if one.relation.prepared.answered]
    if not findings:
        return []
    shown = findings[:_MOST_ROWS]
    faulty = survey.faulty
    sections = [_departures(survey, faulty.name, shown) if faulty else _relations(survey, shown)]
    counts = {"further down": len(findings) - len(shown)}
    counts["with no value"] = len(survey.findings) - len(findings)
    if unshown := [f"{counted(count, 'pair')} {why}" for why, count in counts.items() if count]:
        sections.append(Section(f"Not shown: {', '.join(unshown)}. --format csv gives them all."))
    prepared = [one.relation for one in (shown if faulty else findings)]
    if prepared := [relation for relation in prepared if relation.needs_preparing]:
        sections.append(_preparations(survey, prepared))
    return sections


def next_steps(survey: Survey, log: str, options: LogOptions) -> list[Section]:
    """Bands with their trials, and last the command. `log` is the healthy log's path."""
    picked = advice.chosen(survey)
    if not picked[0].relation.prepared.answered:
        return [Section("No pair has a value: in every window, a side is constant or missing.")]
    command = advice.for_the_shell(advice.calibrate_command(survey, log, options))
    if not advice.promising(survey):
        lack = (
            f"gets more than {MARGIN} beyond its range" if survey.faulty else "is clearly related"
        )
        words = f"No pair {lack}. Try another --window, or watch the first pair all the same:"
        return [Section(words, command=command)]
    pairs = "the best pair" if len(picked) == 1 else f"the best {len(picked)} pairs"
    return [*_bands(survey, picked), Section(f"To watch {pairs} on a board:", command=command)]


def preparation(relation: Relation) -> str:
    """Such as "changes, x delayed 12"."""
    delay = f"{'x' if relation.lag > 0 else 'y'} delayed {abs(relation.lag)}"
    return ", ".join(["changes"] * relation.by_changes + [delay] * bool(relation.lag))


def _relations(survey: Survey, findings: list[Finding]) -> Section:
    relations = [finding.relation for finding in findings]
    rows = [
        [one.x, one.y, *_figures(one.logged), str(one.lag), _figure(one.changes), one.verdict]
        for one in relations
    ]
    windows = counted(len(relations[0].logged.rho), "window")
    return Section(
        f"Spearman over {windows} of {survey.window:,} samples in {survey.healthy.name}, steadiest "
        "strong pairs first. lag is how many samples y comes after x, and changes is the median "
        "for the steps between readings. A strong pair whose changes are unrelated may be only a "
        "shared trend.",
        [["x", "y", "low", "median", "high", "lag", "changes", "verdict"], *rows],
    )


def _departures(survey: Survey, faulty: str, findings: list[Finding]) -> Section:
    rows = [["x", "y", "healthy", "faulty", "beyond", "outside"]]
    for finding in findings:
        relation, departure = finding.relation, finding.departure
        assert departure
        beyond = "no value" if departure.silenced > MARGIN else _figure(departure.beyond)
        ranges = (_span(trace.low, trace.high) for trace in (departure.healthy, departure.prepared))
        rows.append([relation.x, relation.y, *ranges, beyond, _share(departure.outside)])
    return Section(
        f"Spearman's range over windows of {survey.window:,} samples in {survey.healthy.name}, and "
        f"in {faulty}. beyond is how far a pair gets past its healthy range, and outside is the "
        "share of the faulty log's windows that are past it or have no value.",
        rows,
    )


def _preparations(survey: Survey, relations: list[Relation]) -> Section:
    relations = sorted(relations, key=lambda one: -one.prepared.steadiness)[:_MOST_ROWS]
    rows = [[one.x, one.y, *_figures(one.prepared), preparation(one)] for one in relations]
    return Section(
        "These pairs have a lag, or are stronger in their changes. "
        + "They were prepared for that in both logs. " * bool(survey.faulty)
        + f"Once prepared, they give this in {survey.healthy.name}:",
        [["x", "y", "low", "median", "high", "prepared"], *rows],
    )


def _bands(survey: Survey, findings: list[Finding]) -> list[Section]:
    tried = [(one.relation, band) for one in findings if (band := try_band(survey, one))]
    if not tried:
        return [
            Section(
                "No band is suggested. A band must be tried on rows that it did not learn from, "
                f"and {survey.healthy.name} has too few. That takes {4 * survey.window:,} healthy "
                "rows, with values in both halves."
            )
        ]
    first = tried[0][1]
    faulty = [] if first.faulty_outside is None else ["faulty" if survey.faulty else "labelled"]
    rows = [[relation.x, relation.y, *_trial(band)] for relation, band in tried]
    return [
        Section(
            f"A band for an alarm is yours to choose. Each of these is the pair's range in rows 1 "
            f"to {first.learned_to:,} of {survey.healthy.name}, widened by {MARGIN}. held out is "
            f"the share of {counted(first.trials, 'later healthy window')} that fell outside it or "
            "lacked readings: above 0%, expect false alarms.",
            [["x", "y", "LOW", "HIGH", "held out", *faulty], *rows],
        ),
        Section("To use one, add --alarm X Y LOW HIGH to the command, and back-test it by replay."),
    ]


def _trial(band: Band) -> list[str]:
    shares = (share for share in (band.healthy_outside, band.faulty_outside) if share is not None)
    return [_figure(band.low), _figure(band.high), *map(_share, shares)]


def _range(prefix: str, trace: Trace) -> dict[str, float]:
    return {f"{prefix}low": trace.low, f"{prefix}median": trace.median, f"{prefix}high": trace.high}


def _rounded(value: Any) -> Any:
    if not isinstance(value, float):
        return value
    return None if math.isnan(value) else round(value, 6) + 0.0


def _figures(trace: Trace) -> list[str]:
    return [_figure(value) for value in (trace.low, trace.median, trace.high)]


def _figure(value: float) -> str:
    return "-" if math.isnan(value) else f"{round(value, 2) + 0.0:.2f}"  # never -0.00


def _span(low: float, high: float) -> str:
    return "-" if math.isnan(low) else f"{_figure(low)}..{_figure(high)}"


def _share(share: float) -> str:
    return "<1%" if 0 < share < 0.01 else f"{share:.0%}"
