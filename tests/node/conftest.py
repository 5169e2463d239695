import json
import textwrap
from contextlib import suppress
from pathlib import Path

import pytest

from rankcorr_formats import FormatError
from rankcorr_formats.record import decode
from rankcorr_host.paths import BOARDS
from support.running import micropython

PRELUDE = """
import sys
sys.path.extend({paths!r})
import rig
from rig import at, board, clock, host, result, run
rig.power_on({flash!r}, {chip!r}, {version!r})
from rankcorr_node import main
from rankcorr_node.node import Node
"""


class Outcome:
    """What a script wrote: whole records, other lines, and the values given to `result`."""

    def __init__(self, output):
        self.records, self.other, self.result = [], [], {}
        for line in filter(str.strip, output.split("\n")):
            if line.startswith("RESULT"):
                self.result.update(json.loads(line.removeprefix("RESULT")))
                continue
            with suppress(FormatError):
                self.records.append(decode(line.encode()))
                continue
            self.other.append(line)

    def of(self, kind):
        return [record for record in self.records if record["type"] == kind]

    @property
    def status(self):
        return self.of("status")[-1]


class RiggedBoard:
    """Each `run` is one boot of a stand-in board. Its flash lasts for the test."""

    def __init__(self, flash):
        self.flash = flash

    def configure(self, names=("GP26", "GP27"), node=None, version=1, **keys):
        channels = [{"name": name} if isinstance(name, str) else name for name in names]
        config = {"version": version, "channels": channels, "node": node or {}, **keys}
        (self.flash / "rankcorr.json").write_text(json.dumps(config))
        return config

    def run(self, script, chip="RP2040", version=(1, 28, 0), heap="2M", **options):
        paths = [str(Path(__file__).parent), str(BOARDS / "virtual")]
        prelude = PRELUDE.format(paths=paths, flash=str(self.flash), chip=chip, version=version)
        return Outcome(micropython(prelude + textwrap.dedent(script), heap, **options))


@pytest.fixture
def board(tmp_path):
    return RiggedBoard(tmp_path)
