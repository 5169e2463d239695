"""rankcorr replay"""

from typing import TYPE_CHECKING, Annotated

from ..files import check_output, write_atomically
from ..showing.records import Format
from ..showing.text import counted, say, tell
from . import log_options
from .flags import File, flag, with_groups
from .run_options import ConfigPath, Form, Port, choices_from_flags

if TYPE_CHECKING:
    from ..logs import LogOptions
    from ..settings.choices import Choices


@with_groups(choices=choices_from_flags, options=log_options.from_flags)
def replay(
    log: log_options.LogPaths,
    config_path: ConfigPath = None,
    port: Port = None,
    form: Form = Format.table,
    snapshot: Annotated[File, flag("--snapshot FILE", "Save the final state here.")] = None,
    *,
    choices: "Choices",
    options: "LogOptions",
) -> None:
    """Run the firmware over a log and print its records, and when alarms would be raised."""
    from ..running.backtest import BackTest
    from ..running.inputs import open_with_config
    from ..running.replaying import Replay
    from ..showing.cautions import Cautions, coarse_remedy
    from .replay_rows import ReplayRows

    inputs = [*log, *filter(None, [config_path])]
    if snapshot:
        check_output(snapshot, inputs)
    coarse = 0
    with open_with_config(log, config_path, options, choices) as (config, source, blocks):
        run = Replay(config, port, snapshot=bool(snapshot), times=blocks)
        rows = ReplayRows(form, config, run.timed)
        cautions, alarms = Cautions(config.window, config.half_life), BackTest(config)
        for record in map(cautions.marked, run.records(blocks)):
            rows.write(record)
            alarms.take(record)
            coarse += record["coarse"]
            for sentence in cautions.news(record):
                rows.flush()
                say(sentence)
    if snapshot:
        with write_atomically(snapshot, inputs) as file:
            file.write(run.snapshot)
    rows.flush()
    for note in (*source.notes(), *run.notes()):
        say(note)
    if coarse:
        remedy = coarse_remedy(config.follow, config.window)
        say(f"Marked coarse: {counted(coarse, 'record')}. {remedy}")
    for line in alarms.lines():
        tell(line) if form is Format.table else say(line)
