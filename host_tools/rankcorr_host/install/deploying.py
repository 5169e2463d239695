"""Deploys: check the board, copy the firmware, try the config, install it, and start the node."""

from collections.abc import Callable
from dataclasses import dataclass

import rankcorr
from rankcorr_formats import FormatError
from rankcorr_formats.config import Config

from ..configs import compact_json, load_config
from ..errors import RankcorrError
from ..live.link import Record
from ..text import say
from . import build, starting
from .board_files import BoardFiles, Digest, digest
from .boards import Board, board_named, how_to_flash, identify, real_boards
from .connection import Connection, NoPrompt, connect
from .copying import check_not_shadowed, copy_firmware
from .finding import find_port
from .memory import too_large, try_config
from .probe import Facts, frozen_version, probe, unsupported

CONFIG = "/rankcorr.json"
PREVIOUS_CONFIG = "/rankcorr.previous.json"
MAIN = "/main.py"

Tell = Callable[[str], None]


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
) -> Deployed:
    """Install the firmware and a config, which defaults to the board's own, and start them."""
    named = board_named(board_name) if board_name else None
    candidates = [named] if named else real_boards()
    port = port or find_port(candidates)
    try:
        with connect(port) as connection:
            facts = _usable_facts(connection, candidates)
            board = identify(facts.chip, named)
            tell(f"Found {facts.machine} on {port}, running MicroPython {facts.release}.")
            config = config or load_config(board.folder / "config.json")
            own_main = _install(connection, facts, board, config, tell)
            connection.leave_at_prompt()
    except NoPrompt as error:
        raise RankcorrError(
            f"{error}\nIf the board has no MicroPython yet:\n{how_to_flash(candidates)}"
        ) from None
    report = _start_own_main(port, board, tell) if own_main else _start_node(port, config, tell)
    return Deployed(port, report)


def _usable_facts(connection: Connection, candidates: list[Board]) -> Facts:
    if connection.virtual:
        raise RankcorrError(
            f"{connection.port} is a virtual board, which has the firmware already. To give it a "
            "config, start it with `rankcorr simulate --config FILE`."
        )
    facts = probe(connection)
    if reason := unsupported(facts):
        boards = [board for board in real_boards() if board.has_chip(facts.chip)] or candidates
        raise RankcorrError(f"{reason} Save its files, then install that:\n{how_to_flash(boards)}")
    return facts


def _install(
    connection: Connection, facts: Facts, board: Board, config: Config, tell: Tell
) -> bool:
    """Return whether the board's main.py is the user's own."""
    files = BoardFiles(connection)
    starter = (board.folder / "main.py").read_bytes()
    main = files.survey([MAIN]).get(MAIN)
    # Any difference from the starter, even one under its "# rankcorr" line, is the user's work.
    own_main = main not in (None, digest(b""), *_with_either_line_end(starter))
    if not own_main:  # the user's program may bring its own sensor
        _check_pins(config, board)
    if config.bytes_needed() > facts.free_ram:
        raise too_large(config, facts.free_ram)
    check_not_shadowed(files)

    _install_firmware(connection, files, facts, tell)
    left = try_config(connection, config, facts.free_ram, own_main)
    state = config.bytes_needed()
    tell(
        f"RAM: {(facts.free_ram - left - state) / 1024:.0f} KiB for the node, "
        f"{state / 1024:.0f} KiB for the config's state, {left / 1024:.0f} KiB to spare."
    )
    _install_config(files, config, tell)
    if not own_main and main != digest(starter):
        files.write(MAIN, starter)
    return own_main


def _with_either_line_end(text: bytes) -> list[Digest]:
    """A checkout on Windows may have CR LF, and one board may meet both kinds of PC."""
    lines = text.splitlines()
    return [digest(b"".join(line + end for line in lines)) for end in (b"\n", b"\r\n")]


def _check_pins(config: Config, board: Board) -> None:
    try:
        config.node_settings.pins(board.adc_pins)
    except FormatError as error:
        raise RankcorrError(f"The config cannot run on the {board.title}: {error}.") from None


def _install_firmware(connection: Connection, files: BoardFiles, facts: Facts, tell: Tell) -> None:
    frozen = frozen_version(connection, facts)
    if frozen == rankcorr.__version__:
        tell("The firmware is frozen into this MicroPython, so none is copied.")
        return
    if frozen:
        raise RankcorrError(
            f"rankcorr {frozen} is frozen into this board's MicroPython, and would be imported in "
            f"place of {rankcorr.__version__}. Build it again, or install a stock MicroPython."
        )
    architecture = build.target(facts.architecture, facts.mpy_format)
    if architecture:
        tell(f"Compiling for {architecture}.")
    elif not build.compiler_format():
        tell("This PC has no mpy-cross, so the board gets source, which is slower to start.")
    else:
        tell("mpy-cross makes no machine code for this MicroPython, so the board gets source.")
    copy_firmware(files, build.build(architecture), tell)


def _install_config(files: BoardFiles, config: Config, tell: Tell) -> None:
    content = compact_json(config).encode()
    present = files.survey([CONFIG]).get(CONFIG)
    if present != digest(content):
        files.write(CONFIG, content, keep_as=PREVIOUS_CONFIG if present else None)
        if present:
            tell(f"The config that was on the board is now its {PREVIOUS_CONFIG}.")


def _start_node(port: str, config: Config, tell: Tell) -> list[Record]:
    try:
        status, report = starting.first_report(port, starting.START_S, tell)
    except starting.NoReport as error:
        raise RankcorrError(
            f"The node is installed, but it is not reporting. {error}\n"
            "To watch it start, run `mpremote repl` and press Ctrl-D."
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
        return starting.first_report(port, starting.OWN_MAIN_S, tell)[1]
    except starting.NoReport as error:
        start = (board.folder / "main.py").read_text().splitlines()[-1]
        tell(f"{error} To start the node from main.py, end it with: {start}")
        return []
