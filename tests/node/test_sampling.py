"""Samples come on time, and those that do not are counted."""

import pytest

BOTH_WAYS = pytest.mark.parametrize("version", [(1, 28, 0), (1, 25, 0)], ids=["timer", "polled"])
COUNTERS = """
s = node.sampler
result(samples=node.bank.samples, late=s.late, lost=s.lost, faults=s.faults)
"""


@BOTH_WAYS
def test_the_rate_holds_across_a_wrap_of_the_ticks(board, version):
    board.configure()
    out = board.run(f"node = Node()\nrun(node.run, 10.015){COUNTERS}", version=version)
    assert out.result == {"samples": 1001, "late": 0, "lost": 0, "faults": 0}
    assert [pair["sample"] for pair in out.of("pair")] == list(range(100, 1001, 100))
    assert out.of("pair")[-1]["spearman"] > 0.9
    assert [record["seq"] for record in out.records] == list(range(len(out.records)))


@pytest.mark.parametrize("rate", [0.001, 3, 640])
def test_a_slow_sensor_causes_no_drift(board, rate):
    """At the lowest rate a period is longer than `ticks_diff` can span."""
    board.configure(node={"rate": rate})
    out = board.run(f"""
        times = []
        def sensor():
            times.append(clock.now)
            clock.busy(700)
            return 1, 2
        node = Node(sensor=sensor, console=False)
        run(node.run, {(3.5 if rate < 1 else 300.5) / rate})
        result(times=times)
    """)
    period = round(1_000_000 / rate)
    errors = [time - period * (k + 1) for k, time in enumerate(out.result["times"])]
    assert len(errors) == (3 if rate < 1 else 300)
    assert 0 <= min(errors) <= max(errors) <= 10


@pytest.mark.parametrize("rate", [20, 100, 500])
def test_an_esp32s_asyncio_keeps_the_rate_despite_its_ticks(board, rate):
    board.configure(["GPIO1", "GPIO2"], {"rate": rate})
    script = """
asyncio = sys.modules["asyncio"] = rig.Asyncio()
clock.busy(3300)  # so that samples are not due at ticks
node = Node()
run(lambda: asyncio.run(node.run_async()), 0.5005)
"""
    out = board.run(script + COUNTERS, chip="ESP32S3")
    assert out.result == {"samples": rate // 2, "late": 0, "lost": 0, "faults": 0}


def test_ctrl_c_after_an_update_does_not_count_its_sample_again(board):
    board.configure(every=10)
    out = board.run("""
        from rankcorr_node.state import NodeState
        counted, reports, taken = [], [], iter(range(1000))
        count = NodeState.count
        def interrupted(state, sample):
            counted.append(sample[0])
            due = count(state, sample)
            if len(counted) == 5:
                raise KeyboardInterrupt
            return due
        NodeState.count = interrupted
        node = Node(None, lambda: (next(taken), 0), lambda bank: reports.append(bank.samples))
        run(node.run, 1)
        node.run(20)
        result(counted=counted, reports=reports)
    """)
    assert out.result == {"counted": list(range(25)), "reports": [10, 20]}


@BOTH_WAYS
def test_the_queue_holds_the_samples_that_come_during_a_report_of_many_pairs(board, version):
    names = [f"GP{pin}" for pin in range(40, 48)]
    board.configure(names, {"rate": 50}, version=2, exact=True, every=100)
    script = """
from rankcorr_formats.encoder import Encoder
pairs = Encoder.pairs
def slow(*arguments):
    for line in pairs(*arguments):
        clock.busy(18_000)
        yield line
Encoder.pairs = slow
node = Node()
node.run(250)
"""
    out = board.run(script + COUNTERS, chip="RP2350B", version=version)
    assert out.result["lost"] == 0 and len(out.of("pair")) == 2 * 28


def test_a_trial_times_the_sensor_and_names_its_faults(board):
    board.configure(["a", "b"])
    out = board.run("""
        from rankcorr_node.sensor_check import try_sensor
        def sensor(values, us):
            values = iter(values)
            return Node(sensor=lambda: clock.busy(us) or next(values)).sampler
        result(quick=try_sensor(sensor([(1, 2, 3), (1, "x"), (4, None)], 700)))
        result(slow=try_sensor(sensor([(1, 2)] * 3, 1_500_000)))
    """)
    times, faults, readings = out.result["quick"]
    assert (times, readings, faults[2]) == ([700] * 3, [4, None], None)
    assert "must return 2 values" in faults[0] and "b must be a number" in faults[1]
    assert out.result["slow"] == [[1_500_000] * 2, [None] * 2, [1, 2]] and not out.records


def test_late_and_lost_samples_are_told_apart(board):
    board.configure()
    out = board.run("""
        delays = {50: 17_000, 150: 42_000}
        calls = [0]
        def sensor():
            calls[0] += 1
            clock.busy(delays.get(calls[0], 0))
            return 1, 2
        at(3.001, b"status\\n")
        run(Node(sensor=sensor).run, 3.1)
    """)
    assert (out.status["late"], out.status["lost"]) == (1, 3)
    assert out.status["sample"] + out.status["lost"] in (300, 301)


@pytest.mark.parametrize(("busy_ms", "lost"), [(200, 0), (1000, 69)])
def test_the_timer_samples_through_slow_work_until_the_queue_is_full(board, busy_ms, lost):
    board.configure(every=150)
    script = f"node = Node(on_report=lambda bank: clock.busy({busy_ms}_000))\nrun(node.run, 2.9)"
    out = board.run(script + COUNTERS)
    assert out.result["lost"] == pytest.approx(lost, abs=1 if lost else 0)
    assert out.result["samples"] + out.result["lost"] in (289, 290, 291)


def test_a_burst_of_ticks_after_a_flash_write_is_not_taken_for_samples(board):
    board.configure()
    script = "node = Node()\nat(1, lambda: clock.busy(83_000, False))\nrun(node.run, 2)"
    assert board.run(script + COUNTERS).result["lost"] == 7


def test_ctrl_c_inside_the_timers_interrupt_still_stops_the_node(board):
    board.configure()
    out = board.run("""
        interrupt = KeyboardInterrupt()
        def voltage(pin):
            if clock.now == 500_000:
                raise interrupt
            return 1
        board.voltage = voltage
        run(main, 10)
        result(stopped_us=clock.now, timer_left=bool(clock.timer))
    """)
    assert 500_000 <= out.result["stopped_us"] <= 510_000 and not out.result["timer_left"]


def test_counting_a_timers_samples_takes_not_even_a_frame_from_the_heap(board):
    board.configure()
    out = board.run("""
        from micropython import mem_total
        with Node(console=False) as node:
            node.bank.update = len  # the core has tests of its own
            clock.busy(200_000)
            queued = node.sampler.head != node.sampler.tail
            before = after = 0
            before = mem_total()
            node.poll()
            after = mem_total()
        result(queued=queued, left=node.sampler.head - node.sampler.tail, taken=after - before)
    """)
    assert out.result == {"queued": True, "left": 0, "taken": 0}


def test_a_rate_that_would_starve_the_console_uses_no_timer(board):
    board.configure(node={"rate": 10_000})
    out = board.run("with Node():\n    result(timer=bool(clock.timer))")
    assert out.result == {"timer": False}


@pytest.mark.parametrize(
    ("behaviour", "readings", "message"),
    [
        ("1 // 0", [None, None], "ZeroDivisionError"),
        ("None", [None, None], "the function must return 2 values"),
        ("7", [None, None], "the function must return 2 values"),
        ("(1, 2, 3)", [None, None], "the function must return 2 values"),
        ("('hot', 2)", [None, 2], "a must be a number"),
        ("(1e9, 2)", [None, 2], "a is out of range"),
        ("(float('inf'), 2)", [None, 2], "a is out of range"),
        ("(float('nan'), 2)", [None, 2], None),
        ("(1.26, None)", [13, None], None),
    ],
)
def test_a_bad_sensor_gives_missing_readings_and_one_error(board, behaviour, readings, message):
    board.configure([{"name": "a", "scale": 10}, "b"])
    out = board.run(f"""
        host.type(b"raw on\\n")
        at(1.001, b"status\\n")
        run(Node(sensor=lambda: {behaviour} if clock.now > 500_000 else (1, 1)).run, 1.1)
    """)
    assert out.of("raw")[0]["readings"] == [10, 1]
    assert out.of("raw")[-1]["readings"] == readings
    assert out.status["faults"] in ((50, 51) if message else (0,))
    assert [message in error["message"] for error in out.of("error")] == [True] * bool(message)


def test_an_adc_that_fails_gives_missing_readings(board):
    board.configure(["GPIO11", "GPIO12"])
    script = """
        def voltage(pin):
            if clock.now > 1_000_000:
                raise OSError(116)
            return clock.now % 4001
        board.voltage = voltage
        run(main, 3.1)
    """
    out = board.run(script, chip="ESP32S3")
    assert (out.of("pair")[-1]["sample"], out.of("pair")[-1]["n"]) == (300, 100)
    assert "ETIMEDOUT" in out.of("error")[0]["message"] or "116" in out.of("error")[0]["message"]


def test_pins_give_twelve_bit_counts_times_the_scale(board):
    for scale in (1, 1000, 0.5):
        board.configure([{"name": "a", "scale": scale}, "GP26"], {"pins": {"a": 28}})
        out = board.run("""
            board.voltage = lambda pin: 4000 + pin
            host.type(b"raw on\\n")
            run(main, 0.1)
        """)
        assert out.of("raw")[0]["readings"] == [4028 * scale, 4026]


def test_a_users_own_loop_gets_each_report(board):
    board.configure(every=50)
    out = board.run("""
        reports = []
        with Node(on_report=lambda bank: reports.append(bank.samples), console=False) as node:
            while clock.now < 2_100_000:
                node.poll()
                clock.busy(70_000)
        result(reports=reports, lost=node.sampler.lost, timer_left=bool(clock.timer))
    """)
    assert out.result == {"reports": [50, 100, 150, 200], "lost": 0, "timer_left": False}
    assert not out.records and not out.other
