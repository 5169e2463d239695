"""`save` and `restore` in a user's own program."""

import os
import struct
import zlib

import pytest

from rankcorr import Bank, Channel, Correlator, ExactBank, ExactCorrelator
from rankcorr.snapshots import safe_file, save
from rankcorr_formats import snapshot
from support import rp2040
from support.running import ROOT, micropython

SETTINGS = [
    "Correlator(window=50)",
    "Correlator([10, 40], [5], window=50)",
    "Correlator([10, 40], None, half_life=30, every=9)",
    "Correlator(Channel([9, 50], [0, 0, 0], scale=0.1), Channel([3], missing=[7], delay=2))",
    "Correlator(Channel(bins=5, name='t'), Channel(bins=4, name='t', wrap=64))",
    "ExactCorrelator(40, y=Channel(change=True))",
    "Bank([None, [20], Channel(name='c')], [(2, 0), (0, 1)], window=30, pearson=True)",
    "Bank([[9], [20], [30]], pearson=True)",
    "ExactBank([None, None, None], window=30, pearson=True)",
]
DRIVING = """
def fed(c, start, stop):
    for k in range(start, stop):
        sample = (k * 37 % 101 + k // 3, k * k % 53, k % 61)
        c.update(sample) if hasattr(c, "pairs") else c.update(sample[0], sample[1])
    return c
def results(c):
    pairs = getattr(c, "pairs", [c])
    return [c.samples] + [(p.n, p.spearman_ppm(), p.kendall_ppm(), p.coarse) for p in pairs]
"""
NAMES = {kind.__name__: kind for kind in (Bank, Channel, Correlator, ExactBank, ExactCorrelator)}
exec(DRIVING, NAMES)
fed, results = NAMES["fed"], NAMES["results"]


def new(setting, stop=0):
    return fed(eval(setting, NAMES), 0, stop)


def resealed(content):
    return content[:-4] + struct.pack("<I", zlib.crc32(content[:-4]))


@pytest.fixture
def path(tmp_path):
    return tmp_path / "state.bin"


@pytest.mark.parametrize("used", [0, 77])
@pytest.mark.parametrize("setting", SETTINGS)
def test_a_restored_one_goes_on_as_if_it_had_never_stopped(setting, used, path):
    new(setting, 130).save(path)
    restored = new(setting, used)
    results(restored)
    assert restored.restore(path) is True
    assert results(restored) == results(new(setting, 130))
    assert results(fed(restored, 130, 300)) == results(new(setting, 300))
    with path.open("rb") as file:
        assert results(snapshot.read(file).bank)[1:] == results(new(setting, 130))[1:]


def test_micropython_needs_only_the_core_and_reads_what_cpython_saved(tmp_path):
    for number, setting in enumerate(SETTINGS):
        new(setting, 130).save(tmp_path / str(number))
    script = f"""
import sys
from rankcorr import Bank, Channel, Correlator, ExactBank, ExactCorrelator
{DRIVING}
for number, setting in enumerate({SETTINGS}):
    c = fed(eval(setting), 0, 9)
    assert c.restore(str(number)) and not c.restore("absent")
    fed(c, 130, 200).save(str(number))
    try:
        c.restore(str(int(not number)))
    except ValueError as error:
        print(error)
assert not [name for name in sys.modules if name.startswith("rankcorr_")]
"""
    assert micropython(script, cwd=tmp_path).count("is of another setting") == len(SETTINGS)
    for number, setting in enumerate(SETTINGS):
        restored = new(setting)
        assert restored.restore(tmp_path / str(number))
        assert results(restored) == results(new(setting, 200))


@pytest.mark.parametrize(
    ("other", "named"),
    [
        ("Correlator(window=51)", "window is 50, not 51"),
        ("Correlator(Channel(scale=10), window=50)", "scale is 1, not 10"),
        ("Correlator(Channel(missing=[0]), window=50)", r"missing is None, not \[0\]"),
        ("ExactCorrelator(50)", "method is 'binned', not 'exact'"),
        ("Bank([None] * 3, window=50)", "number of channels is 2, not 3"),
    ],
)
def test_another_setting_is_refused_by_name(other, named, path):
    new(SETTINGS[0], 99).save(path)
    with pytest.raises(ValueError, match=f"state.bin .* another setting: its {named}"):
        new(other).restore(path)
    assert new("Correlator(window=50, every=999)").restore(path)


@pytest.mark.parametrize("used", [0, 77])
@pytest.mark.parametrize("setting", SETTINGS)
def test_a_failed_restore_changes_nothing(setting, used, path):
    new(setting, 130).save(path)
    whole, kept = path.read_bytes(), new(setting, used)
    inconsistent = resealed(whole[:-8] + b"\xff" * 8), resealed(whole + bytes(4))
    for content in (b"", b"temp,rh", whole[:-9], whole[:99] + b"?" + whole[100:], *inconsistent):
        path.write_bytes(content)
        with pytest.raises(ValueError, match="cannot be restored"):
            kept.restore(path)
        assert results(kept) == results(new(setting, used))
    assert results(fed(kept, used, 200)) == results(new(setting, 200))


def test_a_version_1_file_is_told_how_to_open():
    with pytest.raises(ValueError, match="rankcorr merge -o"):
        Correlator().restore(ROOT / "tests/released/v1/drifting-600.snapshot")


class PowerCut(BaseException):
    pass


@pytest.mark.parametrize("cut", ["while writing", "before renaming", "while FAT renames"])
def test_a_power_cut_leaves_the_old_file_or_the_new(cut, path, monkeypatch):
    def write_frame(file, *_):
        file.write(b"RKCS and no more")
        raise PowerCut

    def replace(_, target):
        if "FAT" in cut:
            os.remove(target)
        raise PowerCut

    new(SETTINGS[0], 60).save(path)
    with monkeypatch.context() as patch, pytest.raises(PowerCut):
        if cut == "while writing":
            patch.setattr(save, "write_frame", write_frame)
        patch.setattr(safe_file, "_replace", replace)
        new(SETTINGS[0], 70).save(path)
    restored = new(SETTINGS[0])
    assert restored.restore(path)
    assert restored.samples == (60 if cut == "while writing" else 70)


def test_a_second_power_cut_keeps_the_file_that_the_first_left_unrenamed(path):
    def cut(file):
        raise PowerCut

    new(SETTINGS[0], 60).save(path)
    path.rename(f"{path}.new")
    with pytest.raises(PowerCut):
        safe_file.write(str(path), cut)
    restored = new(SETTINGS[0])
    assert restored.restore(path) and restored.samples == 60


def test_a_first_save_that_was_cut_short_is_no_file(path):
    path.with_name("state.bin.new").write_bytes(b"RKCS")
    assert Correlator().restore(path) is False


def test_a_full_disk_keeps_the_old_file_and_no_other(path, monkeypatch):
    def write_frame(*_):
        raise OSError(28, "No space left on device")

    new(SETTINGS[0], 60).save(path)
    before = path.read_bytes()
    monkeypatch.setattr(save, "write_frame", write_frame)
    with pytest.raises(OSError, match="No space"):
        new(SETTINGS[0], 70).save(path)
    assert list(path.parent.iterdir()) == [path] and path.read_bytes() == before


def test_a_run_keeps_its_name_until_it_is_reset(path):
    def origins(correlator):
        correlator.save(path)
        with path.open("rb") as file:
            return snapshot.read(file).origins

    first, second = origins(new(SETTINGS[1], 9)), new(SETTINGS[1])
    second.restore(path)
    assert origins(second) == first
    second.reset()
    assert origins(second) != first


@pytest.mark.rp2040
def test_the_rp2040_saves_and_restores_with_single_precision_scales():
    script = f"""
import vfs
from rankcorr import Bank, Channel, Correlator, ExactBank, ExactCorrelator
class Ram:
    data = bytearray(512 * 40)
    def readblocks(self, block, into, at=0):
        into[:] = memoryview(self.data)[512 * block + at :][: len(into)]
    def writeblocks(self, block, given, at=0):
        self.data[512 * block + at : 512 * block + at + len(given)] = given
    def ioctl(self, asked, _):
        return {{4: 40, 5: 512}}.get(asked, 0)
vfs.VfsLfs2.mkfs(Ram())
vfs.mount(vfs.VfsLfs2(Ram()), "/ram")
{DRIVING}
for setting in {SETTINGS[2:6]}:
    fed(eval(setting), 0, 130).save("/ram/state")
    c = fed(eval(setting), 0, 9)
    c.restore("/ram/state")
    print(results(fed(c, 130, 200)))
"""
    assert rp2040.run(script).splitlines() == [str(results(new(s, 200))) for s in SETTINGS[2:6]]
