"""Progress bars, which appear only on a terminal."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from .text import printable

if TYPE_CHECKING:
    from rich.progress import Progress

QUIET_SECONDS = 1.0


class ProgressBar:
    """Shows how much of a log has been read, or of other work done, once that has proved long."""

    def __init__(self, label: str, wanted: bool, in_bytes: bool = True) -> None:
        self._in_bytes = in_bytes
        self._label = printable(label)
        self._wanted = wanted and sys.stderr.isatty()
        self._due = time.monotonic() + QUIET_SECONDS
        self._bar: Progress | None = None

    def show(self, done_bytes: int, total_bytes: int | None) -> None:
        if self._wanted and time.monotonic() >= self._due:
            self._bar = self._bar or self._start(total_bytes)
            self._bar.update(self._bar.task_ids[0], completed=done_bytes)

    def hide(self) -> None:
        if self._bar:
            self._bar.stop()
            self._bar = None

    def _start(self, total_bytes: int | None) -> "Progress":
        from rich import progress
        from rich.console import Console

        bar = progress.Progress(
            progress.TextColumn("{task.description}", markup=False),
            progress.BarColumn(),
            progress.DownloadColumn() if self._in_bytes else progress.TaskProgressColumn(),
            progress.TimeRemainingColumn(),
            console=Console(stderr=True, soft_wrap=True),
            transient=True,
            # Records bound for the same screen must scroll above the bar; piped ones stay piped.
            redirect_stdout=sys.stdout.isatty(),
        )
        bar.add_task(self._label, total=total_bytes)
        bar.start()
        return bar


@contextmanager
def row_counter(total: int | None) -> Iterator[Callable[[int], object]]:
    """Yield a function to call with the rows captured so far."""
    if not sys.stderr.isatty():
        yield lambda rows: None
        return
    from rich.console import Console
    from rich.progress import Progress, TimeElapsedColumn

    text = (
        "{task.completed:,}" + (f" of {total:,}" if total else "") + " rows. Ctrl-C ends the log."
    )
    console = Console(stderr=True)
    with Progress(TimeElapsedColumn(), text, console=console, transient=True) as progress:
        task = progress.add_task("", total=total)
        yield lambda rows: progress.update(task, completed=rows)
