"""RANKCORR_STRICT=1 lets nothing go untested."""

import os
import shutil
import subprocess
import sys

import pytest

from support.running import ROOT

SKIPS = {
    "in a test": "def test(): pytest.skip('no logs')",
    "by a mark": "@pytest.mark.skipif(True, reason='no logs')\ndef test(): pass",
    "of a module": "pytest.skip('no logs', allow_module_level=True)",
}


@pytest.mark.parametrize("skip", SKIPS)
def test_a_skip_fails_only_when_strict(skip, tmp_path):
    shutil.copy(ROOT / "tests/conftest.py", tmp_path)
    (tmp_path / "test_skips.py").write_text(f"import pytest\n{SKIPS[skip]}\n")
    (tmp_path / "test_passes.py").write_text("def test(): pass\n")

    def run(strict):
        command = [sys.executable, "-m", "pytest", "-p", "no:hypothesispytest"]
        environment = os.environ | {"RANKCORR_STRICT": strict}
        return subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True
        )

    lenient, strict = run(""), run("1")
    assert lenient.returncode == 0 and "1 skipped" in lenient.stdout
    assert strict.returncode != 0 and "no logs" in strict.stdout


def test_a_missing_emulator_fails_the_ci_script_when_strict(tmp_path):
    for program in ("make", "mosquitto"):  # so that the script builds and installs nothing
        (tmp_path / program).write_text("#!/bin/sh\n")
        (tmp_path / program).chmod(0o755)
    environment = os.environ | {
        "PATH": f"{tmp_path}:{os.environ['PATH']}",
        "RP2040_UF2": str(tmp_path / "absent.uf2"),
    }
    lenient, strict = (
        subprocess.run(
            ROOT / ".ci/run", env=environment | {"RANKCORR_STRICT": value}, capture_output=True
        )
        for value in ("", "1")
    )
    assert lenient.returncode == 0 and b"were not run" in lenient.stdout
    assert strict.returncode == 1 and b"needs the emulated RP2040" in strict.stderr
