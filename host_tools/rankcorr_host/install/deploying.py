"""Deploys: check the board, copy the firmware, try the config, install it, and start the node."""

import codecs
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import rankcorr
from rankcorr_formats import FormatError
from rankcorr_formats.config import Config, loads

from ..errors import RankcorrError
from ..live.link import Link, Record
from ..settings.calibration import rate_notes
from ..settings.configs import compact_json, with_error_codes
from ..showing.durations import describe_pace
from ..showing.shell import mpremote
from ..showing.text import Tell, say
from . import build, config_update
from .board_files import BoardFiles, check_not_shadowed, copy_firmware, digest, has_node
from .boards import (
    Board,
    as_wired,
    board_named,
    check_inputs,
    check_outputs,
    default_config,
    find_port,
    how_to_flash,
    identify,
    real_boards,
)
from .connection import Connection, NoPrompt, connect
from .preflight import too_large, try_node
from .probe import Facts, frozen_version, known_fault, probe, unsupported

CONFIG = "/rankcorr.json"
PREVIOUS_CONFIG = "/rankcorr.previous.json"
MAIN = "/main.py"
START_S = 120.0  # a board that was given source compiles it first
OWN_MAIN_S = 5.0  # the user's main.py may never print a record
ENDED_S = 5.0  # at the prompt, which also shows for a moment before the reset
_SOON_S = 3.0  # a report that is further off than this is asked for
_SOFT_RESET = "\x04"  # unlike a hard one it keeps the port, and so the first records


class NoReport(RankcorrError):
    """main.py ended, or said nothing, before its first report."""


@dataclass(frozen=True)
class Deployed:
    """`report` has a record for each pair, or none if the user's own main.py sent none."""

    port: str
    report: list[Record]


def deploy(
    board_name: str | None = None,
    port: str | None = None,
    config: Config | None = None,
    tell: Tell = say,
    fresh: bool = False,
    trust_sensor: bool = False,
) -> Deployed:
    """Install the firmware and a config, and start them.

    The board keeps the settings that `config` leaves out, or with no `config` all of them, unless
    it is `fresh`. With `trust_sensor` the config's sensor function is not tried first.
    """
    config = config and with_error_codes(config)
    named = board_named(board_name) if board_name else None
    with _board_at(port, named, tell) as (connection, facts):
        board = as_wired(identify(facts.chip, named), facts)
        files = BoardFiles(connection)
        earlier = _earlier_config(files, tell)
        config = _choose_config(config, None if fresh else earlier, board, tell)
        for note in rate_notes(config, config.log.get("period_s"), config.node_settings.rate):
            tell(f"warning: {note}")
        own_main = _has_own_main(files, board)
        # The refusals that need no change to the board come first.
        if not own_main:
            check_inputs(config, board, facts, tell)
        check_outputs(config, board, tell)
        if config.bytes_needed() > facts.free_ram:
            raise too_large(config, facts.free_ram)
        check_not_shadowed(files)

        _install_firmware(connection, files, facts, tell)
        # The user's program may bring its own sensor, where the config names none.
        untried = trust_sensor if config.node_settings.sensor else own_main
        try_node(connection, facts, config, untried, tell)
        _install_config(files, config, earlier, tell)
        if not earlier or earlier.identity() != config.identity():
            config_update.set_checkpoint_aside(files, config, tell)
        if not own_main:
            files.update(MAIN, (board.folder / "main.py").read_bytes())
        connection.leave_at_prompt()
    port = connection.port
    report = _start_own_main(port, board, tell) if own_main else _start_node(port, config, tell)
    return Deployed(port, report)


def deploy_library(
    board_name: str | None = None, port: str | None = None, tell: Tell = say
) -> None:
    """Install only the core, for the user's own program, and leave the board at its prompt."""
    named = board_named(board_name) if board_name else None
    with _board_at(port, named, tell) as (connection, facts):
        files = BoardFiles(connection)
        check_not_shadowed(files)
        if node := has_node(files):
            tell("The board has the node too. It is updated as well, or it would stop working.")
        _install_firmware(connection, files, facts, tell, core_only=not node)
        connection.run("import rankcorr; rankcorr.Correlator(window=2).update(0, 0)")
        connection.leave_at_prompt()
    tell("The library is installed. Your program can now `from rankcorr import Correlator`.")


@contextmanager
def _board_at(
    port: str | None, named: Board | None, tell: Tell
) -> Iterator[tuple[Connection, Facts]]:
    candidates = [named] if named else real_boards()
    port = port or find_port(candidates)
    try:
        with connect(port) as connection:
            if connection.virtual:
                raise RankcorrError(
                    f"{port} is a virtual board, which has the firmware already. To give it a "
                    "config, start `rankcorr simulate` with --config."
                )
            facts = probe(connection)
            if reason := unsupported(facts):
                alike = [board for board in real_boards() if board.has_chip(facts.chip)]
                how = how_to_flash(alike or candidates)
                raise RankcorrError(f"{reason} Save its files, then install that:\n{how}")
            tell(f"Found {facts.machine} on {port}, running MicroPython {facts.release}.")
            if fault := known_fault(facts):
                tell(f"warning: {fault}")
            yield connection, facts
    except NoPrompt as error:
        raise RankcorrError(
            f"{error}\nIf the board has no MicroPython yet:\n{how_to_flash(candidates)}"
        ) from None


def _earlier_config(files: BoardFiles, tell: Tell) -> Config | None:
    content = files.read(CONFIG)
    try:
        return None if content is None else loads(content.removeprefix(codecs.BOM_UTF8))
    except FormatError as error:
        tell(f"warning: nothing is kept of the board's {CONFIG}, because {error}.")
        return None


def _choose_config(
    given: Config | None, earlier: Config | None, board: Board, tell: Tell
) -> Config:
    if not earlier:
        return given or default_config(board)
    if not given:
        tell("The board keeps its config (--fresh gives it the defaults).")
        return earlier
    config = config_update.with_kept_settings(given, earlier)
    for line in config_update.describe_kept(given, config):
        tell(line)
    return config


def _has_own_main(files: BoardFiles, board: Board) -> bool:
    """Any difference from the starter, even one under its "# rankcorr" line, is the user's work."""
    lines = (board.folder / "main.py").read_bytes().splitlines()
    # A checkout on Windows may have CR LF, and one board may meet both kinds of PC.
    starters = [b"".join(line + end for line in lines) for end in (b"\n", b"\r\n")]
    return files.survey([MAIN]).get(MAIN) not in (None, *map(digest, [b"", *starters]))


def _install_firmware(
    connection: Connection, files: BoardFiles, facts: Facts, tell: Tell, core_only: bool = False
) -> None:
    frozen = frozen_version(connection, facts)
    if frozen == rankcorr.__version__:
        tell("The firmware is frozen into this MicroPython, so none is copied.")
        return
    if frozen:
        raise RankcorrError(
            f"rankcorr {frozen} is frozen into this board's MicroPython, and would be imported in "
            f"place of {rankcorr.__version__}. Build it again, or install a stock MicroPython."
        )
    architecture = build.target_architecture(facts.architecture, facts.mpy_format)
    if architecture:
        tell(f"Compiling for {architecture}.")
    elif not build.compiler_format():
        tell("This PC has no mpy-cross, so the board gets source, which is slower to start.")
    else:
        tell("mpy-cross makes no machine code for this MicroPython, so the board gets source.")
    built = build.build(architecture)
    if core_only:
        built = {name: content for name, content in built.items() if build.in_core(name)}
    copy_firmware(files, built, tell)


def _install_config(files: BoardFiles, config: Config, earlier: Config | None, tell: Tell) -> None:
    replaced = files.update(CONFIG, compact_json(config).encode(), keep_as=PREVIOUS_CONFIG)
    for line in config_update.describe_changes(earlier, config) if earlier else ():
        tell(line)
    if replaced:
        tell(f"The config that was on the board is now its {PREVIOUS_CONFIG}.")
    rate = config.node_settings.rate
    pace = describe_pace(rate, config.every, config.window, config.half_life, config.exact)
    tell(f"The config runs at {pace}.")


def _start_node(port: str, config: Config, tell: Tell) -> list[Record]:
    try:
        status, report = first_report(port, START_S, tell)
    except NoReport as error:
        raise RankcorrError(
            f"The node is installed, but it is not reporting. {error}\n"
            f"To watch it start, run {mpremote(port, 'repl')} and press Ctrl-D."
        ) from None
    if status["config"] != config.identity():
        raise RankcorrError(
            f"The board runs config {status['config']}, not {config.identity()} as deployed. "
            f"Check whether its boot.py starts a node or rewrites {CONFIG}."
        )
    return report


def _start_own_main(port: str, board: Board, tell: Tell) -> list[Record]:
    tell("The board's main.py is your own, so it was left as it is.")
    try:
        return first_report(port, OWN_MAIN_S, tell)[1]
    except NoReport as error:
        start = (board.folder / "main.py").read_text().splitlines()[-1]
        tell(f"{error} To start the node from main.py, end it with: {start}")
        return []


def first_report(port: str, wait_s: float, tell: Tell) -> tuple[Record, list[Record]]:
    """Given a board at its prompt, return the node's status and a record for each pair."""
    status: Record | None = None
    pairs: list[Record] = []
    with Link(port) as link:
        link.send(_SOFT_RESET)
        for record in _records(link, wait_s):
            if record["type"] == "error":
                if record["fatal"]:
                    raise RankcorrError(f"The node is installed, but stopped: {record['message']}")
                tell(f"warning: {record['message']}")
            elif record["type"] == "status" and not status:
                status = record
                if record["every"] / record["rate"] > _SOON_S:
                    link.send("report")
            elif record["type"] == "pair" and status:
                pairs.append(record)
                if len(pairs) == status["pairs"]:
                    return status, pairs
    raise NoReport(f"The board sent no report in {wait_s:.0f} seconds.")


def _records(link: Link, wait_s: float) -> Iterator[Record]:
    began = running = time.monotonic()
    while time.monotonic() - began < wait_s:
        yield from link.read() or ()
        if not link.at_repl:
            running = time.monotonic()
        elif time.monotonic() - running > ENDED_S:
            raise NoReport("The board's main.py ended without a report.")
