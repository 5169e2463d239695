"""The library in a user's own program, on an emulated Pico."""

import re

import pytest

from host.install.test_rp2040 import mpremote, succeed
from support.rp2040_board import emulated_board
from support.running import ROOT

pytestmark = pytest.mark.rp2040
(SNIPPET,) = re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.S)
FILES = "import os; print(os.listdir(), os.listdir('lib'))"


def test_the_readmes_program_runs_on_the_library_and_goes_on_after_a_reset(tmp_path):
    (program := tmp_path / "program.py").write_text(SNIPPET)
    with emulated_board() as port:
        assert "Compiling for armv6m" in succeed("deploy", "--library", "--port", port).stderr
        assert mpremote(port, "exec", FILES).strip() == "['lib'] ['rankcorr']"
        assert mpremote(port, "run", program).split()[0] == "2000"
        mpremote(port, "reset")
        samples, rho, tau, _ = mpremote(port, "run", program).split()
        mpremote(port, "cp", ":state.bin", tmp_path / "state.bin")
    assert samples == "4000" and 0 < float(tau) < float(rho) < 1
    merged = succeed("merge", tmp_path / "state.bin").stdout.splitlines()[1].split()
    assert merged[:5] == ["4000", "x", "y", "1000", f"{float(rho):.4f}"]


def test_mip_installs_the_core_alone(tmp_path):
    (program := tmp_path / "program.py").write_text(SNIPPET)
    with emulated_board() as port:
        mpremote(port, "mip", "install", "core.json")
        assert mpremote(port, "exec", FILES).strip() == "['lib'] ['rankcorr']"
        assert mpremote(port, "run", program).split()[0] == "2000"
