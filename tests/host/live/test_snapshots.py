"""`rankcorr monitor --snapshot`."""

import base64
import io

import pytest

from rankcorr_formats import snapshot
from rankcorr_formats.config import Config
from rankcorr_host.errors import RankcorrError
from rankcorr_host.live import snapshots


@pytest.fixture(scope="module")
def content():
    config = Config({"version": 1, "window": 20, "channels": [{"name": "a"}, {"name": "b"}]})
    bank = config.bank()
    for number in range(30):
        bank.update([number, number * 7 % 11])
    file = io.BytesIO()
    snapshot.Snapshot(config, bank, ["run"]).write(file)
    return file.getvalue()


def parts(board, content):
    pieces = [content[at : at + 384] for at in range(0, len(content), 384)]
    return [
        board.line(
            "snapshot",
            sample=30,
            part=part,
            parts=len(pieces),
            data=base64.b64encode(data).decode(),
        )
        for part, data in enumerate(pieces, 1)
    ]


def without(lines, index):
    del lines[index]
    return b"".join(lines)


def test_the_real_node_gives_its_state_and_runs_on(virtual, start, tmp_path):
    board = virtual(rate=1000)
    saved = []
    for name in ("first", "second"):
        monitor = start("monitor", board.port, "--snapshot", tmp_path / name)
        assert monitor.end() == 0 and not monitor.out
        with (tmp_path / name).open("rb") as file:
            saved.append(snapshot.read(file, board.config))
        assert f"at sample {saved[-1].bank.samples:,} " in monitor.err
    assert 0 < saved[0].bank.samples < saved[1].bank.samples
    assert saved[0].origins == saved[1].origins


@pytest.mark.parametrize("lost", [0, 2, -1])
def test_a_lost_part_is_asked_for_again(board, content, tmp_path, monkeypatch, lost):
    monkeypatch.setattr(snapshots, "PART_S", 0.5)
    spoiled = [without(parts(board, content), lost)]
    board.answers["snapshot"] = lambda: (
        spoiled.pop() if spoiled else board.pair().join(parts(board, content))
    )
    assert snapshots.save_snapshot(board.port, tmp_path / "out").bank.samples == 30
    assert (tmp_path / "out").read_bytes() == content


@pytest.mark.parametrize("fault", ["did not arrive whole", "checksum", "no room", "stopped"])
def test_a_failure_leaves_an_older_file_alone(board, content, tmp_path, fault):
    board.answers["snapshot"] = {
        "did not arrive whole": lambda: without(parts(board, content), 1),
        "checksum": lambda: b"".join(parts(board, content[:-1])),
        "no room": lambda: board.line("error", message="no room for a snapshot", fatal=False),
        "stopped": lambda: board.line("error", message="MemoryError", fatal=True),
    }[fault]
    (tmp_path / "out").write_text("older")
    with pytest.raises(RankcorrError, match=fault):
        snapshots.save_snapshot(board.port, tmp_path / "out")
    assert (tmp_path / "out").read_text() == "older"
