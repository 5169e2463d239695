"""Commands work, and nothing that the host does or fails to do stops sampling."""

import base64
import io
import itertools

import pytest

from rankcorr_formats import snapshot
from rankcorr_formats.config import Config

FOUR = ["GP26", "GP27", "GP28", "GP29"]


def gaps(records):
    return sum(b["seq"] - a["seq"] - 1 for a, b in itertools.pairwise(records))


def test_status_comes_at_start_every_five_seconds_and_on_request(board):
    config = board.configure(['température "1"', "b\\"], {"name": "pump"}, window=None)
    out = board.run("at(7, b'status\\r\\n')\nrun(Node(sensor=lambda: (1, 2)).run, 11)")
    assert [round(status["sample"], -1) for status in out.of("status")] == [0, 500, 700, 1000]
    assert out.status["channels"] == ['température "1"', "b\\"]
    assert out.status["config"] == Config(config).identity()
    assert (out.status["board"], out.status["id"], out.status["window"]) == ("pump", "01ab", None)
    assert not out.other


def test_each_boot_has_a_new_id_and_a_new_run(board):
    first, second = (board.run("run(main, 0.1)").status for _ in range(2))
    assert first["boot"] != second["boot"] and first["run"] != second["run"]


def test_report_answers_at_once_and_keeps_the_schedule(board):
    out = board.run("at(0.3, b'report\\r')\nrun(main, 1.1)")
    assert [pair["sample"] for pair in out.of("pair")] == [30, 100]


def test_reset_forgets_the_samples_and_renames_the_run(board):
    out = board.run("at(1.5, b'reset\\n')\nrun(main, 2.6)")
    before, after = out.of("status")
    assert (
        after["sample"] == 0 and after["run"] != before["run"] and after["boot"] == before["boot"]
    )
    assert [(pair["sample"], pair["n"]) for pair in out.of("pair")] == [(100, 100), (100, 100)]
    assert gaps(out.records) == 0


def test_raw_records_are_what_was_counted(board):
    config = board.configure()
    out = board.run("host.type(b'raw on\\n')\nat(2, b'raw off\\n')\nrun(main, 3)")
    assert [raw["sample"] for raw in out.of("raw")] == list(range(1, 201))
    bank = Config(config).bank()
    for raw in out.of("raw"):
        bank.update(raw["readings"])
    assert out.of("pair")[1]["spearman"] == bank.pairs[0].spearman()


@pytest.mark.parametrize("free", ["10**6", "0"], ids=["in RAM", "on flash"])
def test_a_snapshot_is_of_one_moment_while_counting_goes_on(board, free):
    config = board.configure(pearson=True)
    out = board.run(f"""
        import gc
        from rankcorr_node import transfer
        transfer.gc = rig.Namespace(collect=gc.collect, mem_free=lambda: {free})
        host.type(b"raw on\\n")
        at(1.5, b"snapshot\\n")
        at(1.5, host.stall)
        at(2.5, host.resume)
        run(main, 5.1)
    """)
    parts = out.of("snapshot")
    assert [part["part"] for part in parts] == list(range(1, parts[0]["parts"] + 1))
    saved = snapshot.read(io.BytesIO(b"".join(base64.b64decode(part["data"]) for part in parts)))
    bank = Config(config).bank()
    for raw in out.of("raw")[: saved.bank.samples]:
        bank.update(raw["readings"])
    assert saved.bank.samples == parts[-1]["sample"] == bank.samples == 150
    assert saved.bank.pairs[0].counts() == bank.pairs[0].counts()
    assert saved.origins == [out.status["run"]]
    assert out.status["lost"] == 0
    assert [path.name for path in board.flash.iterdir()] == ["rankcorr.json"]


def test_a_snapshot_with_no_room_anywhere_is_an_error_and_not_a_stop(board):
    (board.flash / "rankcorr.spool").mkdir()
    out = board.run("""
        from rankcorr_node import transfer
        transfer._SPARE_BYTES = 1 << 29
        host.type(b"snapshot\\n")
        run(main, 1.1)
    """)
    assert "no room for a snapshot" in out.of("error")[0]["message"]
    assert out.of("pair")


def test_a_second_snapshot_starts_again(board):
    out = board.run("""
        host.stall()
        at(1, b"snapshot\\n")
        at(2, b"snapshot\\n")
        at(3, host.resume)
        run(main, 4)
    """)
    parts = [(part["sample"], part["part"]) for part in out.of("snapshot")]
    count = out.of("snapshot")[-1]["parts"]
    assert parts[-count:] == [(200, part + 1) for part in range(count)]


def test_fuzzed_input_does_nothing_in_bounded_memory(board):
    out = board.run("""
        import gc, random
        words = b"status report reset snapshot raw on off".split() + [b" ", b"\\0", b"\\xff"]
        commands = (b"status", b"report", b"reset", b"snapshot", b"raw on", b"raw off")
        def junk():
            if random.getrandbits(1):
                line = b"".join(random.choice(words) for _ in range(random.randint(1, 4)))
            else:
                line = bytes(random.randint(14, 255) for _ in range(random.randint(0, 300)))
            return (b"?" if line in commands else b"") + line + random.choice((b"\\r", b"\\n"))
        free = []
        with Node() as node:
            for step in range(1500):
                host.type(junk() if step < 1000 else b"reset" * 100)  # then one endless line
                while host.ready(host.POLLIN):
                    clock.sleep_us(node.poll())
                if step in (1000, 1499):
                    gc.collect()
                    free.append(gc.mem_free())
            host.type(b"\\nstatus\\n")
            for _ in range(20):
                clock.sleep_us(node.poll())
        result(grown=free[0] - free[1])
    """)
    assert out.result["grown"] < 1024
    assert {record["type"] for record in out.records} <= {"status", "pair"}
    assert len(out.of("status")) == 2 and out.status["run"] == out.of("status")[0]["run"]
    assert out.status["sample"] > 0 and out.status["lost"] == 0


def test_ctrl_c_as_a_byte_stops_the_node(board):
    out = board.run("at(1, b'sta\\x03')\nrun(main, 10)\nresult(us=clock.now)")
    assert out.result["us"] < 1_100_000


@pytest.mark.parametrize("version", [(1, 28, 0), (1, 25, 0)], ids=["timer", "polled"])
def test_a_host_that_does_not_read_costs_records_and_no_samples(board, version):
    board.configure(FOUR)
    script = """
        host.type(b"raw on\\n")
        at(1, host.stall)
        at(20, b"status\\n")
        at(21, host.resume)
        at(22, b"raw off\\nstatus\\n")
        run(main, 22.5)
        result(blocked_us=host.blocked_us)
    """
    out = board.run(script, version=version)
    assert out.result["blocked_us"] == 0
    assert (out.status["lost"], out.status["late"]) == (0, 0)
    assert out.status["dropped"] == gaps(out.records) > 1900
    assert not out.other


@pytest.mark.parametrize("version", [(1, 28, 0), (1, 25, 0)], ids=["timer", "polled"])
@pytest.mark.parametrize(
    ("falls_asleep", "wakes", "seconds"),
    [
        ("at(2.5, host.sleep)", "host.wake", 12),
        ("at(2.5, host.sleep)", "host.wake", 400),
        ("at(0.5, host.stall); at(2.5, host.sleep)", "host.resume", 12),
        ("at(2.5, host.stall); at(2.5, host.sleep)", "host.resume", 12),
    ],
    ids=["idle", "for long", "with USB's buffer full", "with a packet waiting"],
)
def test_a_sleeping_pc_costs_no_samples(board, version, falls_asleep, wakes, seconds):
    script = f"""
        {falls_asleep}
        at({seconds} + 2.5, {wakes})
        run(main, {seconds} + 3.1)
        result(blocked_us=host.blocked_us)
    """
    out = board.run(script, version=version)
    assert out.result["blocked_us"] == 0 and not out.other
    assert out.of("pair")[-1]["sample"] == 100 * (seconds + 3)


@pytest.mark.parametrize(("chip", "pins"), [("ESP32", (32, 33, 34)), ("ESP32S3", (1, 2, 3))])
def test_an_esp32_never_waits_for_its_uart_and_drops_raw_records_first(board, chip, pins):
    """The generic S3 build writes to a UART as well as to native USB."""
    board.configure([f"GPIO{pin}" for pin in pins], {"rate": 300}, every=300)
    script = """
        host.uart = True
        host.type(b"raw on\\n")
        with Node() as node:
            host.blocked_us = 0
            while clock.now < 10_900_000:
                clock.sleep_us(node.poll())
        result(blocked_us=host.blocked_us)
    """
    out = board.run(script, chip=chip)
    assert out.result["blocked_us"] == 0
    assert out.status["lost"] == 0 and out.status["dropped"] > 1000
    assert len(out.of("pair")) == 30


def test_an_esp32s_uart_carries_two_raw_channels_at_100_hz(board):
    out = board.run("host.type(b'raw on\\n')\nrun(main, 20.5)", chip="ESP32")
    assert out.status["sample"] >= 2000 and out.status["dropped"] == 0


@pytest.mark.parametrize("chip", ["ESP32S3", "ESP32C3"])
def test_native_usb_is_not_paced_like_a_uart(board, chip):
    board.configure(["GPIO1", "GPIO2"], {"rate": 500})
    out = board.run("host.type(b'raw on\\n')\nrun(main, 5.1)", chip=chip)
    assert len(out.of("raw")) > 2500 and out.status["dropped"] == 0


def test_an_esp32_rests_its_native_usb_when_writes_block(board):
    script = """
        at(1, host.stall)
        at(100, host.resume)
        at(100, b"\\nstatus\\n")
        run(main, 102)
    """
    out = board.run(script, chip="ESP32S3")
    assert out.status["sample"] + out.status["lost"] >= 10_000
    assert 0 < out.status["lost"] < 350
