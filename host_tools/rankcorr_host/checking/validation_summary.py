"""A validation in words and rows, for the terminal and the report."""

import math
from typing import Any

from ..logs import Log
from ..settings.preparing import describe_steps
from ..showing.cautions import coarse_remedy
from ..showing.text import counted
from .validation import EXACT_TOLERANCE, STATISTICS, Errors, Record, Validation

LEGEND = "Each pair's last Spearman (rho) and Kendall (tau), and its errors over the log."
_TINY = 1e-4  # if no error is as large, all are given in parts per million


def error_table(validation: Validation) -> list[list[Any]]:
    """Headings, then a row for each pair. Columns that have nothing to show are left out."""
    total = Errors.of(validation.pairs)
    rows = []
    for pair in validation.pairs:
        errors = Errors.of([pair])
        rho, tau = (pair.columns[statistic][-1] for statistic in STATISTICS)
        row: Record = {"x": pair.x, "y": pair.y, "last rho": rho, "last tau": tau}
        for name, statistic in zip(("rho", "tau"), STATISTICS, strict=True):
            row[f"{name} mean error"] = _describe_error(errors.mean[statistic], total, decimals=4)
            row[f"{name} worst error"] = _describe_error(errors.worst[statistic], total, decimals=4)
        row |= {"no answer": errors.unanswered} if total.unanswered else {}
        row |= {"coarse": _share(errors.coarse, errors)} if total.coarse else {}
        rows.append(row)
    return [list(rows[0]), *(list(row.values()) for row in rows)]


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
    lines = [
        f"{counted(replay.samples, 'sample')}, {counted(len(pairs), 'pair')} and "
        f"{counted(errors.records, 'record')} checked, on {replay.engine}."
    ]
    if validation.unchecked:
        lines.append(f"{validation.unchecked:,} records close to a checked one were not checked.")
    for statistic in STATISTICS:
        mean, worst = (
            _describe_error(size[statistic], errors) for size in (errors.mean, errors.worst)
        )
        sizes = "never defined" if mean is None else f"mean error {mean}, worst {worst}"
        lines.append(f"{statistic.title()}: {sizes}.")
    last = max(pair.worst()[-1] for pair in pairs)
    compared = [pair.compared() for pair in pairs]
    if not (config.window or config.half_life) and any(compared) and math.isfinite(last):
        worst = _describe_error(last, errors)
        lines.append(f"Over the whole log, at the last record, the worst error is {worst}.")
    if rounded := sum(len(pair.rounded) for pair in pairs):
        lines.append(
            f"Off only because values were rounded to their scale: {counted(rounded, 'record')}. "
            "Each is within 1 ppm of SciPy on the integers that a board would see."
        )
    if errors.unanswered:
        lines.append(f"No answer where SciPy has one: {counted(errors.unanswered, 'record')}.")
    if errors.coarse:
        share, remedy = _share(errors.coarse, errors), coarse_remedy(config.follow, config.window)
        lines.append(f"Marked coarse: {counted(errors.coarse, 'record')} ({share}). {remedy}")
    verdict = _verdict(validation, tolerance)
    if len(pairs) > 1:
        verdict += f" Compared {sum(compared):,} of {len(pairs):,} pairs."
    if others := "; ".join(f"{pair.x} and {pair.y}" for pair in pairs if not pair.compared()):
        verdict += f" These never had a value, as when a side is constant or missing: {others}."
    return [*lines, verdict]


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
    which = "" if all(pair.compared() for pair in validation.pairs) else " that has a value"
    return f"Passed: every record{which} is within {limit} of {reference}."


def _describe_error(size: float | None, among: Errors, decimals: int = 5) -> str | None:
    """An error as text, in a unit that suits all the errors that it is `among`."""
    if size is None:
        return None
    tiny = all((worst or 0) < _TINY for worst in among.worst.values())
    return f"{size * 1e6:.2f} ppm" if tiny else f"{size:.{decimals}f}"


def _share(count: int, errors: Errors) -> str:
    return f"{count / errors.records:.0%}" if 100 * count >= errors.records or not count else "<1%"
