"""A survey as records, tables and sentences, for the terminal and the report."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..logs import LogOptions
from ..showing.durations import describe_duration
from ..showing.shell import SAVE_THE_PIPE, for_the_shell, is_piped, log_word
from ..showing.text import counted
from . import advice
from .bands import FAULTS, MARGIN, MOST_FALSE_ALARMS, MOST_STARTS, Band, try_band
from .survey import Finding, Relation, Survey
from .windows import Trace

_MOST_ROWS = 45  # all pairs of ten channels


@dataclass(frozen=True)
class Section:
    """A paragraph, and then perhaps a table with its headings, or a line to copy."""

    words: str
    table: list[list[str]] | None = None
    command: str | None = None


def finding_record(finding: Finding) -> dict[str, Any]:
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


def result_sections(survey: Survey) -> list[Section]:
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


def next_steps(survey: Survey, logs: Sequence[str | Path], options: LogOptions) -> list[Section]:
    """Bands with their trials, and last the command. `logs` are the healthy ones."""
    picked = advice.pairs_to_watch(survey)
    if not picked[0].relation.prepared.answered:
        return [Section("No pair has a value: in every window, a side is constant or missing.")]
    promising = advice.promising_pairs(survey)
    trend = not survey.faulty and picked[0].relation.verdict == "trend"
    tried = [(one.relation, try_band(survey, one)) for one in picked if promising or trend]
    offered = [band for _, band in tried if band and band.earned]
    sections = _bands(survey, offered) if offered else []
    sections += [_refusal(survey, one, band) for one, band in tried if band not in offered]
    sections += [Section(SAVE_THE_PIPE)] * any(map(is_piped, logs))
    if not advice.board_rate(survey):
        lack = "no rate that a board accepts" if survey.healthy.clock else "no times"
        risk = "A board that samples at another rate has a window of another length in time."
        sections.append(Section(f"The log has {lack}, so the command sets no --rate. {risk}"))

    words = advice.calibrate_command(survey, [*map(log_word, logs)], options)
    command = for_the_shell(words)
    for band in offered:
        words += ["--alarm", band.relation.x, band.relation.y, f"{band.low:g}", f"{band.high:g}"]
    if offered:
        hint = "To write a config with an alarm for each band, which replay can then back-test:"
        sections.append(Section(hint, command=for_the_shell(words)))
    hint = f"To watch {counted(len(picked), 'pair')} on a board, and add no alarm:"
    if not promising:
        lack = f"gets over {MARGIN} beyond its range" if survey.faulty else "is clearly related"
        slow = ", or a longer --step if the sensors are slow beside their noise" * trend
        hint = f"No pair {lack}. Try another --window{slow}. To watch the first, with no alarm:"
    return [*sections, Section(hint, command=command)]


def describe_preparation(relation: Relation) -> str:
    """How a pair is prepared, such as "changes, x delayed 12"."""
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
        "strong pairs first. lag is how many samples y comes after x, and changes is how the "
        "steps from one reading to the next correlate. A strong pair whose changes are unrelated "
        "may be only a shared trend.",
        [["x", "y", "low", "median", "high", "lag", "changes", "verdict"], *rows],
    )


def _departures(survey: Survey, faulty: str, findings: list[Finding]) -> Section:
    rows = [["x", "y", "healthy", "faulty", "beyond", "outside"]]
    for finding in findings:
        relation, departure = finding.relation, finding.departure
        assert departure
        beyond = "no value" if departure.silenced > MARGIN else _figure(departure.beyond)
        ranges = map(_span, (departure.healthy, departure.prepared))
        rows.append([relation.x, relation.y, *ranges, beyond, _share(departure.outside)])
    return Section(
        f"Spearman's range over windows of {survey.window:,} samples in {survey.healthy.name}, and "
        f"in {faulty}. beyond is how far a pair gets past its healthy range, and outside is the "
        "share of the faulty log's windows that are past it or have no value.",
        rows,
    )


def _preparations(survey: Survey, relations: list[Relation]) -> Section:
    relations = sorted(relations, key=lambda one: -one.prepared.steadiness)[:_MOST_ROWS]
    rows = [[one.x, one.y, *_figures(one.prepared), describe_preparation(one)] for one in relations]
    return Section(
        "These pairs have a lag, or are stronger in their changes. "
        + "They were prepared for that in both logs. " * bool(survey.faulty)
        + f"Once prepared, they give this in {survey.healthy.name}:",
        [["x", "y", "low", "median", "high", "prepared"], *rows],
    )


def _bands(survey: Survey, offered: list[Band]) -> list[Section]:
    period = survey.healthy.clock and survey.healthy.clock.period

    def lasting(samples: float) -> str:
        if math.isinf(samples):
            return "missed"
        return describe_duration(samples * period) if period else f"{samples:,}"

    bands = [["x", "y", "low", "high", "outside", "false alarms"]]
    catches = [["x", "y", *FAULTS]]
    for band in offered:
        names = band.relation.x, band.relation.y
        shares = band.healthy_outside, band.false_alarms
        bands.append([*names, _figure(band.low), _figure(band.high), *map(_share, shares)])
        catches.append([*names, *(lasting(catch.samples) for catch in band.catches.values())])
    words = (
        f"Bands for an alarm: each is the pair's range in rows 1 to {offered[0].learned_to:,} of "
        f"{survey.healthy.name}, widened by {MARGIN}. outside is the share of the later healthy "
        "windows that left it, and false alarms is the share in which a board's alarm was on."
    )
    if any(band.faulty_outside is not None for band in offered):
        fault = survey.faulty.name if survey.faulty else "a labelled fault"
        words += f" real fault is the sample at which {fault} raises it."
        cells = (f"{band.raised_at:,}" if band.raised_at else "missed" for band in offered)
        bands = [[*row, cell] for row, cell in zip(bands, ["real fault", *cells], strict=True)]
    trials = (
        f"{'How long' if period else 'How many samples'} the alarm takes once a sensor is stuck, "
        f"dead, pure noise or reversed: the worst for either sensor, from up to {MOST_STARTS} "
        "places in those later rows. missed is no alarm by the time that the fault has filled the "
        "window and been reported three times."
    )
    return [Section(words, bands), Section(trials, catches)]


def _refusal(survey: Survey, relation: Relation, band: Band | None) -> Section:
    if band is None:
        why = f"trying one takes {4 * survey.window:,} healthy rows, with values in both halves"
        why += ". Try a shorter --window"
    elif band.false_alarms > MOST_FALSE_ALARMS:
        why = f"its alarm was on for {_share(band.false_alarms)} of the later healthy rows"
    elif not band.catches:
        why = f"the later healthy rows never stay in it for the {band.wait:,} that a trial takes"
    else:
        why = "one that fits the healthy rows can miss both a noisy and a reversed sensor"
        why += ", and the real fault" * (band.faulty_outside is not None)
    return Section(f"No band for {relation.x} and {relation.y}: {why}.")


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


def _span(trace: Trace) -> str:
    return f"{_figure(trace.low)}..{_figure(trace.high)}" if trace.answered else "-"


def _share(share: float) -> str:
    return "<1%" if 0 < share < 0.01 else f"{share:.0%}"
