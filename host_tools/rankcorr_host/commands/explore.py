"""rankcorr explore"""

import sys
from collections.abc import Iterable
from contextlib import redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from ..errors import RankcorrError
from ..files import check_output, write_atomically
from ..showing.records import Format, RecordWriter, print_table
from ..showing.text import say, tell
from . import log_options
from .flags import Text, Texts, flag, with_groups
from .run_options import Form, Report

if TYPE_CHECKING:
    from ..exploring.survey_summary import Section
    from ..logs import LogOptions


@with_groups(options=log_options.from_flags)
def explore(
    log: log_options.LogPaths,
    against: Annotated[
        list[Path] | None,
        flag("--against HEALTHY", "Rank pairs by how far LOG leaves this log's ranges."),
    ] = None,
    window: Annotated[Text, flag("--window N|TIME", "Samples, or a time. Default: 1000.")] = None,
    every: Annotated[
        Text, flag("--every N|TIME", "The step between windows. Default: a tenth of one.")
    ] = None,
    max_lag: Annotated[
        Text, flag("--max-lag N|TIME", "The longest lag to try. Default: a quarter of a window.")
    ] = None,
    label: Annotated[
        Texts, flag("--label NAME", "A column that is 0 except during faults.")
    ] = None,
    report: Report = None,
    form: Form = Format.table,
    *,
    options: "LogOptions",
) -> None:
    """Find the pairs worth watching in a log, or those that a fault moves."""
    from .. import exploring
    from ..exploring import survey_summary
    from ..showing.progress import ProgressBar

    inputs = [*log, *(against or ())]
    if inputs.count(Path("-")) > 1:
        raise RankcorrError("Standard input holds only one log. Give the other as a file.")
    if report:
        check_output(report, inputs)
    first = exploring.read_recording(log, options, label or (), progress=True)
    second = None
    if against:
        second = exploring.read_recording(against, options, progress=True).labelled(first.labels)
    healthy = second or first
    length, step, reach = (
        None if text is None else healthy.samples_in(text, flag)
        for flag, text in (("--window", window), ("--every", every), ("--max-lag", max_lag))
    )
    notes = first.notes()
    if second:
        notes = [f"{one.name}: {note}" for one in (first, second) for note in one.notes()]
    for note in notes:
        say(note)

    bar = ProgressBar("Exploring", wanted=True, in_bytes=False)
    try:
        survey = exploring.explore(first, second, length, step, reach, bar.show)
    finally:
        bar.hide()
    for note in survey.notes:
        say(note)
    next_steps = survey_summary.next_steps(survey, against or log, options)
    if report:
        from ..exploring.survey_report import report_page

        say(f"Drawing {report}...")
        with write_atomically(report, inputs) as file:
            file.write(report_page(survey, next_steps, notes + survey.notes).encode())
        say(f"Wrote {report}.")

    if form is Format.table:
        _show([*survey_summary.result_sections(survey), *next_steps])
        return
    records = [survey_summary.finding_record(finding) for finding in survey.findings]
    writer = RecordWriter(form, list(records[0]))
    for record in records:
        writer.write(record)
    writer.flush()
    with redirect_stdout(sys.stderr):
        _show(next_steps)


def _show(sections: Iterable["Section"]) -> None:
    for section in sections:
        print()
        tell(section.words)
        if section.table:
            print()
            print_table(section.table)
        if section.command:
            print("", section.command, sep="\n")
