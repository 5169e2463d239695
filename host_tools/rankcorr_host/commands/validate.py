"""rankcorr validate"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..errors import RankcorrError
from ..files import check_output, write_atomically
from ..showing.records import Format, RecordWriter, pair_fields, print_table
from ..showing.text import say, tell
from . import log_options
from .flags import File, flag, with_groups
from .run_options import ConfigPath, Form, Port, Report, choices_from_flags

if TYPE_CHECKING:
    from ..arrays import Floats
    from ..checking.validation import Validation
    from ..logs import LogOptions
    from ..settings.choices import Choices

TOLERANCE = 0.05
Plot = Annotated[File, flag("--plot FILE", "Write the main figure here: .png, .svg or .pdf.")]
Tolerance = Annotated[
    float | None,
    flag("--tolerance X", "The largest error that passes. Default: 0.05, or 1e-6 if exact."),
]


@with_groups(choices=choices_from_flags, options=log_options.from_flags)
def validate(
    log: log_options.LogPaths,
    config_path: ConfigPath = None,
    tolerance: Tolerance = None,
    port: Port = None,
    form: Form = Format.table,
    report: Report = None,
    plot: Plot = None,
    *,
    choices: "Choices",
    options: "LogOptions",
) -> None:
    """Run the firmware over a log and compare it with SciPy. Exits 1 unless it passes."""
    from ..checking import validation_summary
    from ..checking.validation import EXACT_TOLERANCE, Validation
    from ..running.inputs import open_with_config
    from ..running.replaying import Replay
    from ..settings.configs import describe_setting

    if tolerance is not None and not tolerance >= 0:
        raise RankcorrError(f"--tolerance must be 0 or more, not {tolerance}.")
    pictures = Pictures(report, plot, [*log, *filter(None, [config_path])])
    with open_with_config(log, config_path, options, choices) as (config, source, blocks):
        validation = Validation(Replay(config, port, snapshot=bool(report), times=blocks))
        run_and_print(validation, blocks, form)
    if tolerance is None:
        tolerance = EXACT_TOLERANCE if config.exact else TOLERANCE
    notes = [*source.notes(), *validation.replay.notes()]
    for note in notes:
        say(note)
    if form is Format.table:
        tell(validation_summary.LEGEND)
        print_table(validation_summary.error_table(validation))
    read = validation_summary.what_was_read(validation, source)
    setting = f"Ran with {describe_setting(config)}."
    for line in (*read, setting, *validation_summary.conclusions(validation, tolerance)):
        tell(line) if form is Format.table else say(line)
    pictures.write(source.name, validation, tolerance, [*read, *notes])
    if not validation.passed(tolerance):
        raise typer.Exit(1)


def run_and_print(validation: "Validation", blocks: Iterable["Floats"], form: Format) -> None:
    """Print each checked record, unless the form is a table, which sums them up afterwards."""
    fields = (*pair_fields(validation.config.pearson), "scipy_spearman", "scipy_kendall")
    writer = RecordWriter(form, (*fields, "time") if validation.replay.timed else fields)
    for record in validation.records(blocks):
        if form is not Format.table:
            writer.write(record)


@dataclass
class Pictures:
    """The --report and --plot files, which are checked before the work begins."""

    report: Path | None
    plot: Path | None
    inputs: Sequence[Path] = ()

    def __post_init__(self) -> None:
        for path in filter(None, (self.report, self.plot)):
            check_output(path, self.inputs)
        if self.plot and self.plot.suffix.lower() not in (".png", ".svg", ".pdf"):
            raise RankcorrError(f"--plot {self.plot} must end in .png, .svg or .pdf.")
        if self.plot and self.report and self.plot.resolve() == self.report.resolve():
            raise RankcorrError("--plot and --report name the same file. Give each its own.")

    def write(
        self, title: str, validation: "Validation", tolerance: float, notes: Sequence[str] = ()
    ) -> None:
        if self.plot:
            from ..checking.pictures import main_figure, render

            self._save(self.plot, render(main_figure(validation.pairs), self.plot.suffix[1:]))
        if self.report:
            from ..checking.validation_report import report_page

            say(f"Drawing {self.report}...")
            self._save(self.report, report_page(title, validation, tolerance, notes).encode())

    def _save(self, path: Path, content: bytes) -> None:
        with write_atomically(path, self.inputs) as file:
            file.write(content)
        say(f"Wrote {path}.")
