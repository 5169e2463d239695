"""`rankcorr monitor` on many ports."""

import signal
from collections import Counter

from benchmarks import fleet
from host.live.rig import Script, wait_for
from rankcorr_host.live.board_reader import Labels
from rankcorr_host.live.events import PairEvent
from rankcorr_host.live.fleet import Fleet


def test_dead_and_flooding_boards_do_not_hold_up_a_good_one(scripted, start, tmp_path):
    good, flooding, babbling, dead = (scripted(unique=f"00000{number}") for number in range(4))
    dead.answers.clear()
    babbling.answers.clear()
    babbling.flood(lambda: b'\xff{"v":' * 300 + b"\n")
    ports = [tmp_path / "absent", dead.port, babbling.port, flooding.port, good.port]
    monitor = start("monitor", *ports, "--format", "csv")
    monitor.says("online on", 2)
    flooding.flood(flooding.pair)
    monitor.has_records(500)
    good.write(good.pairs(50))
    monitor.until(lambda: monitor.out.count(good.label) == 50)
    monitor.says("absent: there is no such port")
    assert monitor.end(signal.SIGTERM) == 0
    assert f"{good.label}: 50 pair records.\n" in monitor.err
    assert f"{dead.port}: 0 pair records.\n" in monitor.err
    assert monitor.err.count("\n") < 20


def test_ports_take_turns_when_the_output_is_slow(scripted, cleanup):
    busy, quiet = scripted(name="busy"), scripted(name="quiet")
    for board, count in ((busy, 900), (quiet, 5)):
        board.fields["rate"] = 10_000
        board.answers["status"] = lambda b=board, n=count: b.status() + b.pairs(n)
    boards = cleanup.enter_context(Fleet([busy.port, quiet.port]))
    wait_for(lambda: [lane.events.qsize() for lane in boards._lanes] == [903, 8])  # 3 are no pairs
    turn = Counter(event.record["board"] for event in boards.poll() if isinstance(event, PairEvent))
    assert turn == {busy.label: 7, quiet.label: 5}


def test_a_board_that_is_plugged_in_later_is_picked_up(scripted, start):
    early, late = scripted(name="early"), scripted(name="late")
    late.unplug()
    monitor = start("monitor", early.port, late.port, "--format", "jsonl", "--count", 1)
    monitor.says("Going on with the other ports.")
    late.plug()
    monitor.says("online on", 2)
    late.write(late.pair())
    assert monitor.end() == 0
    assert monitor.records[0]["board"] == "late-a1b2c3"


def test_labels_stay_distinct_and_follow_a_board_to_another_port():
    labels, status = Labels(), Script().fields
    assert labels.claim("a", status) == labels.claim("a", status) == "pump-a1b2c3"
    assert labels.claim("b", status) == "pump-a1b2c3@b"
    labels.release("a")
    assert labels.claim("b", status) == "pump-a1b2c3@b"
    assert labels.claim("c", status) == "pump-a1b2c3"
    assert labels.claim("d", status | {"id": ""}) == "pump"


def test_the_benchmark_counts_what_real_nodes_send():
    figures = fleet.measure(boards=3, seconds=1)
    assert figures.boards == 3
    assert figures.records >= 3 * 30
    assert figures.lost == 0


def test_the_benchmark_sees_a_lost_record():
    records = [{"sample": sample} for sample in (10, 20, 20, 20, 30, 30, 50, 50, 50, 60)]
    assert fleet.lost_among(records) == 4
