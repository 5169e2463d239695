"""rankcorr explore"""

import sys
from collections.abc import Iterable
from contextlib import redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..errors import RankcorrError
from ..files import check_output, write_atomically
from ..showing.records import Format, RecordWriter, print_table
from ..showing.text import say, tell
from . import log_options
from .groups import with_groups
from .run_options import Form

if TYPE_CHECKING:
    from ..exploring.summary import Section
    from ..logs import LogOptions

Against = Annotated[
    list[Path] | None,
    typer.Option(metavar="HEALTHY", help="Rank pairs by how far LOG leaves this log's ranges."),
]
Window = Annotated[
    str | None,
    typer.Option(metavar="N|TIME", help="Samples in a window, or a time like 5min. Default: 1000."),
]
Every = Annotated[
    str | None,
    typer.Option(metavar="N|TIME", help="The step between windows. Default: a tenth of a window."),
]
MaxLag = Annotated[
    str | None,
    typer.Option(metavar="N|TIME", help="The longest lag to try. Default: a quarter of a window."),
]
Label = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME", help="A column that is 0 except during faults. May be repeated."),
]
Report = Annotated[Path | None, typer.Option(help="Write an HTML page of pictures here.")]


@with_groups(options=log_options.from_flags)
def explore(
    log: log_options.LogPaths,
    against: Against = None,
    window: Window = None,
    every: Every = None,
    max_lag: MaxLag = None,
    label: Label = None,
    report: Report = None,
    form: Form = Format.table,
    *,
    options: "LogOptions",
) -> None:
    """Find the pairs worth watching in a log, or those that a fault moves."""
    from .. import exploring
    from ..exploring import summary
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
    next_steps = summary.next_steps(survey, against or log, options)
    if report:
        from ..exploring.report import report_page

        say(f"Drawing {report}...")
        with write_atomically(report, inputs) as file:
            file.write(report_page(survey, next_steps, notes + survey.notes).encode())
        say(f"Wrote {report}.")

    if form is Format.table:
        _show([*summary.results(survey), *next_steps])
        return
    records = [summary.record(finding) for finding in survey.findings]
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
