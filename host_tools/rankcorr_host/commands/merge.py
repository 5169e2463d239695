"""rankcorr merge"""

from pathlib import Path
from typing import Annotated

import typer

from ..files import check_output, write_atomically
from ..showing.cautions import coarse_remedy
from ..showing.records import Format, RecordWriter, pair_fields, without_framing
from ..showing.text import say
from .flags import File, flag
from .run_options import Form


def merge(
    snapshots: Annotated[list[Path], typer.Argument(metavar="SNAPSHOT", show_default=False)],
    output: Annotated[File, flag("-o --output FILE", "Save the merged snapshot here.")] = None,
    form: Form = Format.table,
) -> None:
    """Print the correlations over all the samples in several boards' snapshots."""
    from rankcorr_formats import record

    from ..running import merging

    if output:
        check_output(output, snapshots)
    parts = [(str(path), merging.load_snapshot(path)) for path in snapshots]
    total = merging.merge(parts)
    if output:
        with write_atomically(output, snapshots) as file:
            total.write(file)
        say(f"Wrote {output}.")
    writer = RecordWriter(form, pair_fields(total.config.pearson), total.config.names)
    for line in record.Encoder().pairs(total.bank):
        writer.write(without_framing(record.decode(line)))
    writer.flush()

    for name, part in parts:
        if (window := part.config.window) and part.bank.samples > window:
            say(f"{name} holds only the last {window:,} of its {part.bank.samples:,} samples.")
        if any(pair.halvings for pair in part.bank.pairs):
            say(f"{name} has halved its counts, so its older samples weigh less.")
    if any(pair.coarse for pair in total.bank.pairs):
        say(coarse_remedy(total.config.follow, total.config.window))
