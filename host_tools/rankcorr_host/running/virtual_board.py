"""A virtual board: the real node on MicroPython's Unix port, behind a pseudo-terminal."""

import os
import secrets
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO

from rankcorr_formats.config import Config

from ..errors import RankcorrError
from ..files import writing
from ..paths import BOARDS, FIRMWARE, FIRMWARE_PACKAGES
from ..settings.configs import compact_json, load_config
from . import unix_port

if TYPE_CHECKING:
    from ..arrays import Floats
    from ..logs import LogOptions

_BOARD = BOARDS / "virtual"
_INSTEAD = "`rankcorr demo`, `replay` and `validate` run the firmware without one."
_BASE_HEAP = 2 << 20  # small, since garbage comes to touch all of it and there may be many boards
# MicroPython would outlive a SIGKILL to this process. This shell reads the id of each one that is
# started. When its input ends, as it does however this process dies, it stops the last of them.
_KEEPER = 'while read -r id; do last=-$id; done; kill -s KILL -- $last; rm -rf "$1"'


class VirtualBoard:
    """Runs inside a `with` block. Open `port` as a serial port; `folder` is the board's flash.

    The channels of `config` read built-in sensors, or the rows of `log` over and over. A log with
    no config is calibrated. `rate` and `name` replace the config's. `notes` are the log reader's.
    """

    port: str
    folder: Path

    def __init__(
        self,
        config: Config | None = None,
        log: Path | Sequence[Path] | None = None,
        rate: float | None = None,
        name: str | None = None,
        log_options: "LogOptions | None" = None,
    ) -> None:
        self.notes: list[str] = []
        self._given = config
        self._log = log
        self._log_options = log_options
        self._overrides = {"rate": rate, "name": name}
        self._process: subprocess.Popen[bytes] | None = None
        self._cleanup = ExitStack()

    def __enter__(self) -> "VirtualBoard":
        if sys.platform == "win32":
            raise RankcorrError(f"A virtual board needs a pseudo-terminal: use WSL. {_INSTEAD}")
        if not unix_port.available():
            raise RankcorrError(f"A virtual board needs {unix_port.WANTED} {_INSTEAD}")
        import tty

        with ExitStack() as cleanup:
            folder = cleanup.enter_context(tempfile.TemporaryDirectory(prefix="rankcorr-"))
            self.folder = Path(folder)
            self._keeper = subprocess.Popen(
                ["/bin/sh", "-c", _KEEPER, "keeper", self.folder],
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                start_new_session=True,  # so that a signal to our whole group spares it
            )
            cleanup.enter_context(self._keeper)
            cleanup.callback(self._keeper.kill)
            with writing(self.folder):
                self._install()
            # Holding the host's end open too lets readers come and go without a hang-up.
            self._board_end, host_end = os.openpty()
            cleanup.callback(os.close, self._board_end)
            cleanup.callback(os.close, host_end)
            tty.setraw(host_end)
            self.port = os.ttyname(host_end)
            cleanup.callback(self._power_off)
            self.restart()
            self._cleanup = cleanup.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    def restart(self) -> None:
        """Cut the power and start again, on the same port and with the same flash."""
        self._power_off()
        heap = _BASE_HEAP + 4 * self.config.bytes_needed()
        self._process = subprocess.Popen(
            [*unix_port.command(str(heap)), "-i", str(_BOARD / "boot.py"), str(self.folder)],
            stdin=self._board_end,
            stdout=self._board_end,
            stderr=self._board_end,
            start_new_session=True,  # Ctrl-C in the user's terminal is for us, not for the board
        )
        assert self._keeper.stdin
        self._keeper.stdin.write(b"%d\n" % self._process.pid)

    def wait(self) -> int:
        """Wait until MicroPython ends, as Ctrl-D at its REPL makes it, and return its status."""
        assert self._process, "the board runs only inside its `with` block"
        return self._process.wait()

    def _power_off(self) -> None:
        if self._process:
            self._process.kill()
            self._process.wait()

    def _install(self) -> None:
        config = self._store_log(self._log) if self._log else self._given
        data = (config or load_config(_BOARD / "config.json")).to_dict()
        node = {"name": "virtual", **data.get("node", {})}
        node.pop("pins", None)
        node["sensor"] = "sensors.play" if self._log else "sensors.read"
        node |= {key: value for key, value in self._overrides.items() if value is not None}
        if "alarms" in data:
            data["alarms"] = [{k: v for k, v in it.items() if k != "pin"} for it in data["alarms"]]
        self.config = Config(data | {"node": node})

        (self.folder / "rankcorr.json").write_text(compact_json(self.config), encoding="utf-8")
        (self.folder / "id").write_bytes(secrets.token_bytes(8))
        for name in ("main.py", "sensors.py"):
            shutil.copyfile(_BOARD / name, self.folder / name)
        # Copies and not links: what is done at the board's REPL must not reach the installation.
        caches = shutil.ignore_patterns("__pycache__")
        for package in FIRMWARE_PACKAGES:
            shutil.copytree(FIRMWARE / package, self.folder / "lib" / package, ignore=caches)

    def _store_log(self, path: Path | Sequence[Path]) -> Config:
        """Put the log's rows on the flash as doubles, and return the config that goes with them."""
        from ..logs import LogOptions, open_log
        from ..settings.calibration import calibrate
        from .inputs import options_for

        given = self._given
        flags = self._log_options or LogOptions()
        options = options_for(given, flags) if given else flags
        with open_log(path, options) as log, (self.folder / "log").open("wb") as file:
            blocks = _copied(log.blocks(), file)
            config = given or calibrate(log.names, blocks).config
            for _ in blocks:  # whatever calibration has not read
                pass
            if not file.tell():
                raise RankcorrError(
                    f"{log.name} has no rows to play. A log needs a row of numbers for each sample."
                )
            self.notes = log.notes()
        return config


def _copied(blocks: "Iterable[Floats]", file: BinaryIO) -> "Iterator[Floats]":
    for block in blocks:
        file.write(block.astype("<f8").tobytes())
        yield block
