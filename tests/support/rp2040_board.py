"""An emulated Pico with stock MicroPython, a serial port, writable flash and two noisy ADC pins.

`python tests/support/rp2040_board.py` prints its port and runs until Ctrl-C.
"""

import os
import pty
import subprocess
import sys
import tempfile
import tty
from contextlib import contextmanager, suppress
from pathlib import Path

if not __package__:
    sys.path[0] = str(Path(__file__).parents[1])

from support import rp2040


@contextmanager
def emulated_board(files=None):
    """Yield the port of a board whose flash holds `files`, a map from paths to bytes."""
    with _emulator(files or {}) as (port, _):
        yield port


@contextmanager
def _emulator(files):
    with tempfile.TemporaryDirectory() as folder:
        bootrom, flash = Path(folder, "bootrom"), Path(folder, "flash")
        bootrom.write_bytes(rp2040.bootrom())
        flash.write_bytes(rp2040.flash_image(files))
        environment = {**os.environ, "NODE_PATH": str(rp2040.node_modules())}
        master, slave = pty.openpty()
        port = os.ttyname(slave)
        tty.setraw(slave)
        os.close(slave)
        os.set_blocking(master, False)
        command = ["node", Path(__file__).with_suffix(".cjs"), bootrom, flash, str(master)]
        with subprocess.Popen(
            command, env=environment, pass_fds=[master], stdin=subprocess.DEVNULL
        ) as process:
            os.close(master)
            try:
                yield port, process
            finally:
                process.kill()


if __name__ == "__main__":
    with suppress(KeyboardInterrupt), _emulator({}) as (port, process):
        print(port, flush=True)
        sys.exit(process.wait())
