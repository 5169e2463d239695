import io
import json
import random
import struct
import zlib

import pytest

import layout
from rankcorr.engine.views import field_indexes
from rankcorr_formats import FormatError, snapshot
from rankcorr_formats.config import Config
from support import checked
from support.running import micropython

SETTINGS = {
    "fixed window": {"window": 40, "follow": False, "pearson": True},
    "fixed all-past": {"window": None, "follow": False, "pearson": True},
    "following window": {"window": 40, "follow": True},
    "following all-past": {"window": None, "follow": True},
    "fixed half-life": {"half_life": 30, "follow": False, "pearson": True},
    "following half-life": {"half_life": 30, "follow": True},
}
EACH = pytest.mark.parametrize("setting", SETTINGS)


def config_for(setting):
    channel = {"cuts": [-5, 0, 9], "ties": [0, 300, 1000, 0], "bins": 6}
    channels = [{"name": name, **channel} for name in "abc"]
    channels[2] |= {"change": True, "delay": 3}
    return Config({"version": 2, "every": 1, "channels": channels, **SETTINGS[setting]})


def advance(bank, steps):
    """Count more samples, and return every result on the way."""
    seen = []
    for step in range(bank.samples, bank.samples + steps):
        bank.update((step * 7 % 23 - 11, step // 4 - 9 if step % 9 else None, step * step % 13))
        for p in bank.pairs:
            pearson = p.pearson and p.pearson.pearson_ppm()
            seen.append((p.n, p.spearman_ppm(), p.kendall_ppm(), p.unordered_ppm(), pearson))
    return seen


def saved(setting, steps=100):
    config = config_for(setting)
    bank = config.bank()
    advance(bank, steps)
    taken = snapshot.Snapshot(config, bank, ["run-1"])
    taken.write(file := io.BytesIO())
    assert taken.size() == file.tell()
    return bank, file.getvalue()


def sealed(body):
    return io.BytesIO(bytes(body) + struct.pack("<I", zlib.crc32(body)))


@EACH
@pytest.mark.parametrize("steps", [0, 25, 60, 203])
def test_a_restored_bank_carries_on_exactly(setting, steps):
    bank, content = saved(setting, steps)
    restored = snapshot.read(io.BytesIO(content))
    assert restored.origins == ["run-1"]
    assert restored.config.to_dict() == config_for(setting).to_dict()
    assert advance(restored.bank, 90) == advance(bank, 90)
    assert (restored.bank.refits, restored.bank.cuts(1)) == (bank.refits, bank.cuts(1))


@EACH
def test_it_can_be_taken_after_any_sample(setting):
    config = config_for(setting)
    bank = config.bank()
    for samples in range(1, 45):
        advance(bank, 1)
        snapshot.Snapshot(config, bank, []).write(file := io.BytesIO())
        assert snapshot.read(file, config).bank.samples == samples


@EACH
def test_micropython_and_cpython_read_each_others(setting, tmp_path):
    bank, content = saved(setting)
    (tmp_path / "in").write_bytes(content)
    script = """
from rankcorr_formats import snapshot
taken = snapshot.read(open("in", "rb"))
taken.bank.update((1, 2, 3))
with open("out", "wb") as file:
    taken.write(file)
"""
    micropython(script, cwd=tmp_path)
    bank.update((1, 2, 3))
    with (tmp_path / "out").open("rb") as file:
        assert advance(snapshot.read(file).bank, 50) == advance(bank, 50)


@pytest.mark.parametrize("follow", [False, True])
def test_cutpoints_at_the_limits_are_restored(follow):
    channels = [{"name": name, "cuts": [-(1 << 29), 1 << 29]} for name in "ab"]
    config = Config({"version": 1, "follow": follow, "channels": channels})
    snapshot.Snapshot(config, config.bank(), []).write(file := io.BytesIO())
    assert snapshot.read(file).bank.cuts(0) == [-(1 << 29), 1 << 29]


def test_every_cut_and_every_changed_byte_is_refused():
    _, content = saved("fixed all-past")
    for at in range(len(content)):
        for damaged in (content[:at], content[:at] + bytes([content[at] ^ 4]) + content[at + 1 :]):
            with pytest.raises(FormatError, match=r"damaged|not a rankcorr snapshot"):
                snapshot.read(io.BytesIO(damaged))


def test_a_newer_version_says_so():
    _, content = saved("fixed window")
    with pytest.raises(FormatError, match=r"format version 3.*upgrade rankcorr"):
        snapshot.read(sealed(content[:4] + struct.pack("<I", 3) + content[8:-4]))


def test_another_configs_snapshot_is_refused():
    with pytest.raises(snapshot.OtherConfig):
        snapshot.read(io.BytesIO(saved("fixed window")[1]), config_for("following window"))


@pytest.mark.parametrize("setting", [name for name in SETTINGS if "window" not in name])
@pytest.mark.parametrize(("count", "fault"), [(-1, "are out of range"), (1 << 20, "exceed")])
def test_impossible_counts_are_refused_despite_the_checksum(setting, count, fault):
    bank, content = saved(setting)
    row = max(bank.pairs[2].counts(), key=sum)
    at = content.rindex(struct.pack(f"<{len(row)}i", *row))
    with pytest.raises(FormatError, match=f"inconsistent: its counts {fault}"):
        snapshot.read(sealed(content[:at] + struct.pack("<i", count) + content[at + 4 : -4]))


def test_bins_that_do_not_add_up_to_the_window_are_refused_despite_the_checksum():
    bank, content = saved("following window")
    (axis, *_) = bank._stream.axes
    sizes = [axis.words[at] for at in field_indexes(axis, layout.at("_SIZE"))]
    at = content.index(struct.pack("<6i", *sizes))
    body = content[:at] + struct.pack("<i", sizes[0] + 1) + content[at + 4 : -4]
    with pytest.raises(FormatError, match="inconsistent: its bins do not add up"):
        snapshot.read(sealed(body))


@pytest.mark.parametrize(
    "change",
    [
        {"samples": 3},
        {"samples": -1},
        {"origins": 7},
        {"wide": True},
        {"config": None},
        {
            "config": {
                "version": 1,
                "window": 65535,
                "channels": [{"name": str(k), "bins": 255} for k in range(64)],
            }
        },
    ],
)
def test_a_header_that_does_not_fit_is_refused_before_anything_is_built(change):
    _, content = saved("fixed window")
    (length,) = struct.unpack_from("<I", content, 8)
    header = json.dumps(json.loads(content[12 : 12 + length]) | change).encode()
    body = content[:8] + struct.pack("<I", len(header)) + header + content[12 + length : -4]
    with pytest.raises(FormatError, match="inconsistent"):
        snapshot.read(sealed(body))


@EACH
def test_no_resealed_change_takes_a_kernel_out_of_bounds(setting, monkeypatch):
    _, content = saved(setting)
    monkeypatch.setattr("rankcorr.Bank", checked.core.Bank)
    monkeypatch.setattr("rankcorr_formats.config_checks.Channel", checked.core.Channel)
    monkeypatch.setattr(snapshot, "restore", checked.contents.restore)
    state = 12 + struct.unpack_from("<I", content, 8)[0]
    used = [at for at in range(state, len(content) - 7, 4) if any(content[at - 4 : at + 4])]
    draw = random.Random(1)
    accepted = 0
    for _ in range(200):
        body = bytearray(content[:-4])
        at = draw.choice(used) if draw.random() < 0.9 else draw.randrange(len(body) - 4)
        (old,) = struct.unpack_from("<I", body, at)
        new = draw.choice([0, 1, old + 1, old - 1, old ^ 1 << draw.randrange(32), -1, 1 << 30])
        struct.pack_into("<I", body, at, new % 2**32)
        try:
            bank = snapshot.read(sealed(body)).bank
        except FormatError:
            continue
        accepted += 1
        for n, *values, _ in advance(bank, 12):
            assert n >= 0
            assert all(value is None or abs(value) <= 1_000_000 for value in values)
    # A fixed window stores no matrix to recount, and any last reading of a bin is possible.
    assert 0 < accepted < (160 if setting == "fixed window" else 150)
