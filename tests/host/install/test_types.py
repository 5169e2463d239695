import subprocess
import sys

import pytest

from support.running import ROOT

PROGRAM = """\
import gc
import itertools
import math
import rp2
import time

gc.mem_free()
time.ticks_us()
time.monotonic()
math.comb(4, 2)
"""


@pytest.mark.slow
def test_the_type_check_knows_each_ports_modules(tmp_path):
    (tmp_path / "program.py").write_text(PROGRAM)
    command = [sys.executable, ROOT / ".ci" / "types", tmp_path / "program.py"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=1800)
    assert done.returncode == 1

    def faulty_lines(title):
        section = done.stdout.split(f"\n{title}: ")[1].split("\nFound ")[0]
        return {n for n in range(1, 11) if f"program.py:{n}: error" in section}

    assert faulty_lines("pico (rp2)") == {2, 9, 10}
    assert faulty_lines("esp32 (esp32)") == faulty_lines("virtual (unix)") == {2, 4, 9, 10}
