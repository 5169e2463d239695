"""A validation in words and rows, for the terminal and the report."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ..logs import Log
from ..settings.preparing import describe_steps
from ..showing.records import COARSE_REMEDY
from ..showing.text import counted
from .validation import EXACT_TOLERANCE, STATISTICS, Errors, PairHistory, Record, Validation

FIELDS = (
    "x", "y", "n", "spearman", "kendall",
    "rho mean", "rho worst", "tau mean", "tau worst", "no answer", "coarse",
)  # fmt: skip
LEGEND = "Each pair's last Spearman (rho) and Kendall (tau), and its errors over the log."
_ERRORS = FIELDS[5:9]
_HEADINGS = {"spearman": "last rho", "kendall": "last tau"} | {f: f"{f} error" for f in _ERRORS}
_TINY = 1e-4  # if no error is as large, all are given in parts per million


def pair_row(pair: PairHistory) -> Record:
    errors = Errors.of([pair])
    last = [pair.columns[key][-1] for key in ("n", *STATISTICS)]
    sizes = [size[statistic] for statistic in STATISTICS for size in (errors.mean, errors.worst)]
    values = [pair.x, pair.y, *last, *sizes, errors.unanswered, _share(errors.coarse, errors)]
    return dict(zip(FIELDS, values, strict=True))


def error_table(validation: Validation) -> list[list[Any]]:
    """Headings, then a row for each pair. Columns that have nothing to show are left out."""
    errors = Errors.of(validation.pairs)
    idle = {"n": True, "no answer": not errors.unanswered, "coarse": not errors.coarse}
    fields = [field for field in FIELDS if not idle.get(field)]
    worded = _error_wording(errors, decimals=4)
    rows = [
        [worded(row[field]) if field in _ERRORS else row[field] for field in fields]
        for row in map(pair_row, validation.pairs)
    ]
    return [[_HEADINGS.get(field, field) for field in fields], *rows]


def what_was_read(validation: Validation, log: Log) -> list[str]:
    """The columns, the rows, and how channels were prepared. Ask at the end of the log."""
    aligned = f", which gave {counted(log.samples, 'sample')}" * (log.samples != log.rows_used)
    lines = [
        f"Read {counted(len(log.names), 'column')}: {', '.join(log.names)}.",
        f"Used {counted(log.rows_used, 'row')}{aligned}, and skipped {log.rows_skipped:,}.",
    ]
    return lines + describe_steps(validation.config.channels)


def conclusions(validation: Validation, tolerance: float) -> list[str]:
    """Sentences on the errors. The last is the verdict."""
    config, pairs, replay = validation.config, validation.pairs, validation.replay
    errors = Errors.of(pairs)
    worded = _error_wording(errors, decimals=5)
    lines = [
        f"{counted(replay.samples, 'sample')}, {counted(len(pairs), 'pair')} and "
        f"{counted(errors.records, 'record')} checked, on {replay.engine}."
    ]
    if validation.unchecked:
        lines.append(f"{validation.unchecked:,} records close to a checked one were not checked.")
    for statistic in STATISTICS:
        mean, worst = worded(errors.mean[statistic]), worded(errors.worst[statistic])
        sizes = "never defined" if mean is None else f"mean error {mean}, worst {worst}"
        lines.append(f"{statistic.title()}: {sizes}.")
    last = max(pair.worst()[-1] for pair in pairs)
    compared = [pair.compared() for pair in pairs]
    if not (config.window or config.half_life) and any(compared) and math.isfinite(last):
        lines.append(f"Over the whole log, at the last record, the worst error is {worded(last)}.")
    if undefined := [pair for pair in pairs if np.isnan(pair["scipy_spearman"]).all()]:
        lines.append(
            f"Nothing could be compared for {counted(len(undefined), 'pair')}, such as "
            f"{undefined[0].x} and {undefined[0].y}: one side is always constant or missing."
        )
    if rounded := sum(len(pair.rounded) for pair in pairs):
        lines.append(
            f"Off only because values were rounded to their scale: {counted(rounded, 'record')}. "
            "Each is within 1 ppm of SciPy on the integers that a board would see."
        )
    if errors.unanswered:
        lines.append(f"No answer where SciPy has one: {counted(errors.unanswered, 'record')}.")
    if errors.coarse:
        share = _share(errors.coarse, errors)
        lines.append(
            f"Marked coarse: {counted(errors.coarse, 'record')} ({share}). {COARSE_REMEDY}"
        )
    return [*lines, _verdict(validation, tolerance)]


def _verdict(validation: Validation, tolerance: float) -> str:
    limit = "1 ppm" if tolerance == EXACT_TOLERANCE else f"{tolerance:g}"
    if failures := validation.failures(tolerance):
        return f"Failed: {counted(failures, 'record')} past the tolerance of {limit}."
    if not validation.passed(tolerance):
        return "Failed: nothing was compared. Check that the columns read are the sensors."
    if any((pair.worst() > tolerance).any() for pair in validation.pairs):
        excused = "rounded" if validation.config.exact else "early, coarse"
        return f"Passed: only {excused} records are past the tolerance of {limit}."
    reference = "the weighted values" if validation.config.half_life else "SciPy"
    return f"Passed: every record is within {limit} of {reference}."


def _error_wording(errors: Errors, decimals: int) -> Callable[[float | None], str | None]:
    """Puts an error into the unit in which these errors can be read."""
    tiny = all(size is None or size < _TINY for size in errors.worst.values())

    def worded(size: float | None) -> str | None:
        if size is None:
            return None
        return f"{size * 1e6:.2f} ppm" if tiny else f"{size:.{decimals}f}"

    return worded


def _share(count: int, errors: Errors) -> str:
    return f"{count / errors.records:.0%}" if 100 * count >= errors.records or not count else "<1%"
