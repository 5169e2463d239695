"""rankcorr replay"""

from pathlib import Path
from typing import Annotated

import typer

from ..files import check_output, write_atomically
from ..output import COARSE_REMEDY, Format, RecordWriter, pair_fields
from ..text import say
from . import log_options as flags
from .run_options import ConfigPath, Form, Port


def replay(
    log: flags.LogPath,
    config_path: ConfigPath = None,
    port: Port = None,
    form: Form = Format.table,
    snapshot: Annotated[Path | None, typer.Option(help="Save the final state here.")] = None,
    column: flags.Column = None,
    missing: flags.Missing = None,
    separator: flags.Separator = None,
    decimal: flags.Decimal = None,
    encoding: flags.Encoding = None,
    header: flags.Header = None,
    align: flags.Align = None,
) -> None:
    """Run the firmware over a log and print its records."""
    from ..opening import open_with_config
    from ..replaying import Replay

    inputs = [log, config_path or log]
    if snapshot:
        check_output(snapshot, inputs)
    options = flags.from_flags(column, missing, separator, decimal, encoding, header, align)
    coarse = 0
    with open_with_config(log, config_path, options) as (config, source, blocks):
        run = Replay(config, port, snapshot=bool(snapshot))
        writer = RecordWriter(form, pair_fields(config.pearson), config.names)
        for record in run.records(blocks):
            writer.write(record)
            coarse += record["coarse"]
    if snapshot:
        with write_atomically(snapshot, inputs) as file:
            file.write(run.snapshot)
    writer.flush()
    for note in (*source.notes(), *run.notes()):
        say(note)
    if coarse:
        say(f"{coarse:,} records are marked coarse. {COARSE_REMEDY}")
