import json
import os
import shutil
from pathlib import Path

import mpy_cross
import pytest

from rankcorr_host.errors import RankcorrError
from rankcorr_host.install import build
from rankcorr_host.install.boards import all_boards
from rankcorr_host.paths import FIRMWARE
from support import mip_package
from support.running import ROOT

ARCHITECTURES = sorted({name for board in all_boards() for name in board.architectures})
# MicroPython's py/persistentcode.h
CODES = {"x64": 2, "armv6m": 4, "armv7m": 5, "armv7emsp": 7, "xtensawin": 10, "rv32imc": 11}


def assert_native(files, architecture):
    assert [name[:-3] + "py" for name in files] == build.sources()
    assert all(content[:2] == b"M\x06" for content in files.values())
    assert files["rankcorr/binned/matrix.mpy"][2] == CODES[architecture] << 2 | 3


@pytest.mark.parametrize("architecture", [*ARCHITECTURES, "armv7emsp"])  # as an RP2350 reports
def test_the_firmware_compiles(architecture):
    assert_native(build.build(architecture), architecture)


# 1.23 has no RISC-V emitter, so a board with it gets source.
@pytest.mark.parametrize("architecture", [name for name in ARCHITECTURES if name != "rv32imc"])
def test_the_oldest_supported_compiler_accepts_the_firmware(architecture, tmp_path, monkeypatch):
    (archived,) = (Path(mpy_cross.__file__).parent / "archive" / "v1.23.0").glob("mpy-cross*")
    monkeypatch.setattr(mpy_cross, "mpy_cross", shutil.copy(archived, tmp_path))
    assert "v1.23." in build._mpy_cross("--version")
    assert_native(build.build(architecture), architecture)


@pytest.mark.parametrize("board", all_boards(), ids=lambda board: board.name)
def test_a_boards_own_files_and_the_examples_compile(board):
    paths = [*board.folder.glob("*.py"), *(FIRMWARE / "examples").glob("*.py")]
    assert board.folder / "main.py" in paths
    for architecture in board.architectures:
        for path in paths:
            assert build.compiled(path, path.name, architecture).startswith(b"M")


def test_a_file_that_does_not_compile_is_named(tmp_path):
    source = tmp_path / "broken.py"
    source.write_text("@micropython.viper\ndef f() -> None:\n    pass\n")
    with pytest.raises(RankcorrError, match=r"(?s)broken\.py.*SyntaxError"):
        build.compiled(source, source.name, "armv6m")


def test_a_build_holds_no_path_of_this_machine(cached_build):
    assert not any(os.fsencode(FIRMWARE) in file for file in cached_build("armv6m").values())


def test_source_for_a_board_is_smaller_and_compiles_to_the_same_code(cached_build, tmp_path):
    for name, source in cached_build(None).items():
        (tmp_path / "module.py").write_bytes(source)
        assert b"# ---- " not in source
        same = build.compiled(tmp_path / "module.py", name, "armv6m")
        assert same == cached_build("armv6m")[name[:-2] + "mpy"], name
    name = "rankcorr/binned/matrix.py"
    assert b"_ROWS" not in cached_build(None)[name]
    assert len(cached_build(None)[name]) < (FIRMWARE / name).stat().st_size / 2


def test_source_goes_where_no_format_matches():
    assert build.target_architecture("armv6m", "6.3") == "armv6m"
    assert build.target_architecture("armv6m", "6.4") is None
    assert build.target_architecture(None, "6.3") is None


def test_package_json_lists_exactly_the_firmware():
    remedy = "run `python tests/support/mip_package.py`"
    assert mip_package.PATH.read_text() == mip_package.expected(), remedy
    assert mip_package.CORE_PATH.read_text() == mip_package.expected(core_only=True), remedy
    tree = {path for path in FIRMWARE.rglob("*.py") if FIRMWARE / "examples" not in path.parents}
    tree -= set(FIRMWARE.glob("*.py"))  # no board loads those
    assert {ROOT / url for _, url in json.loads(mip_package.expected())["urls"]} == tree
