"""Shows on a terminal how many rows have been captured."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def row_counter(total: int | None) -> Iterator[Callable[[int], object]]:
    """Yield a function to call with the rows so far."""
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
