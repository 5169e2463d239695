"""A validation in words and rows, for the terminal and the report."""

import math

import numpy as np

from ..output import COARSE_REMEDY
from ..text import counted
from .validation import STATISTICS, Errors, PairHistory, Record, Validation

FIELDS = (
    "x", "y", "n", "spearman", "kendall",
    "rho mean", "rho worst", "tau mean", "tau worst", "no answer", "coarse",
)  # fmt: skip
LEGEND = "Each pair's last values, then its mean and worst error against SciPy over all records."


def pair_row(pair: PairHistory) -> Record:
    errors = Errors.of([pair])
    last = [pair.columns[key][-1] for key in ("n", *STATISTICS)]
    sizes = [size[statistic] for statistic in STATISTICS for size in (errors.mean, errors.worst)]
    values = [pair.x, pair.y, *last, *sizes, errors.unanswered, _share(errors.coarse, errors)]
    return dict(zip(FIELDS, values, strict=True))


def conclusions(validation: Validation, tolerance: float) -> list[str]:
    errors = Errors.of(validation.pairs)
    replay, pairs = validation.replay, len(validation.pairs)
    lines = [
        f"{counted(replay.samples, 'sample')}, {counted(pairs, 'pair')} and "
        f"{counted(errors.records, 'record')} checked, on {replay.engine}."
    ]
    if validation.unchecked:
        lines.append(f"{validation.unchecked:,} records close to a checked one were not checked.")
    for statistic in STATISTICS:
        mean, worst = errors.mean[statistic], errors.worst[statistic]
        sizes = "never defined" if mean is None else f"mean error {mean:.5f}, worst {worst:.5f}"
        lines.append(f"{statistic.title()}: {sizes}.")
    last = max(pair.worst()[-1] for pair in validation.pairs)
    if validation.config.window is None and math.isfinite(last):
        lines.append(f"Over the whole log, at the last record, the worst error is {last:.5f}.")
    undefined = [pair for pair in validation.pairs if np.isnan(pair["scipy_spearman"]).all()]
    if undefined:
        lines.append(
            f"Nothing could be compared for {counted(len(undefined), 'pair')}, such as "
            f"{undefined[0].x} and {undefined[0].y}: one side is always constant or missing."
        )
    if errors.unanswered:
        lines.append(f"No answer where SciPy has one: {counted(errors.unanswered, 'record')}.")
    if errors.coarse:
        share = _share(errors.coarse, errors)
        lines.append(
            f"Marked coarse: {counted(errors.coarse, 'record')} ({share}). {COARSE_REMEDY}"
        )
    if failures := validation.failures(tolerance):
        lines.append(f"Failed: {counted(failures, 'record')} past the tolerance of {tolerance:g}.")
    elif len(undefined) == pairs:
        lines.append("Passed, but only in that the firmware and SciPy both have no value.")
    elif any((pair.worst() > tolerance).any() for pair in validation.pairs):
        lines.append(f"Passed: only early, coarse records are past the tolerance of {tolerance:g}.")
    else:
        lines.append(f"Passed: every record is within {tolerance:g} of SciPy.")
    return lines


def _share(count: int, errors: Errors) -> str:
    return f"{count / errors.records:.0%}" if 100 * count >= errors.records or not count else "<1%"
