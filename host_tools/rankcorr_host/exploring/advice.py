"""Chooses the pairs to watch, and writes the `calibrate` command for them."""

import dataclasses
from collections.abc import Sequence

from ..logs import LogOptions
from ..settings import calibration
from ..settings.preparing import Preparation
from .bands import MARGIN
from .survey import Finding, Survey

_MOST_PAIRS = 3


def promising_pairs(survey: Survey) -> list[Finding]:
    """The pairs that the fault moves, or with one log those that are related. Best first."""
    if survey.faulty:
        return [one for one in survey.findings if one.departure and one.departure.size > MARGIN]
    # A pair is not ranked lower for moving in rows that are labelled as a fault.
    labelled = survey.findings[0].relation.logged.windows.touching(survey.healthy.marked)
    related = (one for one in survey.findings if one.relation.verdict == "related")
    return sorted(related, key=lambda one: -one.relation.prepared.without(labelled).steadiness)


def pairs_to_watch(survey: Survey) -> list[Finding]:
    """A few pairs that one config can hold, since a channel is prepared in only one way."""
    picked: list[Finding] = []
    settled: dict[str, Preparation] = {}
    for finding in promising_pairs(survey) or survey.findings[:1]:
        steps = finding.relation.steps
        agrees = all(settled.get(name, step) == step for name, step in steps.items())
        if agrees and len(picked) < _MOST_PAIRS:
            picked.append(finding)
            settled |= steps
    return picked


def calibrate_command(survey: Survey, logs: str | Sequence[str], options: LogOptions) -> list[str]:
    """The words of the command. `logs` are the healthy ones, and `options` read them."""
    logs = [logs] if isinstance(logs, str) else logs
    relations = [finding.relation for finding in pairs_to_watch(survey)]
    steps = {name: step for one in relations for name, step in one.steps.items()}
    words = ["rankcorr", "calibrate", *logs, "-o", "watch.json"]
    words += ["--window", str(survey.window), "--every", str(survey.every)]
    words += ["--rate", rate] if (rate := board_rate(survey)) else []
    words += dataclasses.replace(options, columns=()).flags()
    # Aligned by time, fewer columns would make other samples, and so another window and delay.
    aligned = survey.healthy.source and survey.healthy.source.aligned
    columns = [name for name in survey.healthy.channels if aligned or name in steps]
    words += [word for name in columns for word in ("--column", name)]
    for name, step in steps.items():
        words += ["--change", name] * step.change
        words += ["--delay", f"{name}={step.delay}"] * bool(step.delay)
    if len(relations) < len(columns) * (len(columns) - 1) // 2:
        words += [word for one in relations for word in ("--pair", one.x, one.y)]
    return words


def board_rate(survey: Survey) -> str | None:
    """The log's rate in Hz, if it has one and a node accepts it."""
    clock = survey.healthy.clock
    return calibration.board_rate(clock.period) if clock else None
