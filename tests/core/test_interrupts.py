"""An interrupt never damages the counts, and nor does Ctrl-C."""

import bisect
import contextlib
import functools
import linecache
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest

from core.interrupted import MODES, TICKS, fill, new_bank, results, twin_of
from rankcorr import engine
from rankcorr.snapshots import contents
from rankcorr_host.paths import FIRMWARE
from rankcorr_host.running import unix_port
from support import rp2040

PROGRAMS = Path(__file__).with_name("interrupted.py").read_text()
CORE = str(FIRMWARE / "rankcorr")
EACH_MODE = pytest.mark.parametrize(("follow", "horizon"), MODES, ids=str)


def is_kernel(code):
    decorator = linecache.getline(code.co_filename, code.co_firstlineno).strip()
    a_cast = code.co_filename.endswith("no_viper.py") or "lambda buffer" in decorator
    return decorator == "@micropython.viper" or a_cast


class Interrupter:
    """Calls `handler` before each line of the core, on chosen visits to it: rare lines too."""

    def __init__(self, handler, visits, kernels=True, only=None):
        self.handler, self.chosen, self.kernels, self.only = handler, visits, kernels, only
        self.times = 0
        self._tracer = functools.cache(self._new_tracer)
        self._known = {}  # by id, since code is slow to hash

    def _trace(self, frame, _event, _):
        code = frame.f_code
        if id(code) not in self._known:
            self._known[id(code)] = (*self._tracer(code), code)
        tracer, waiting, _ = self._known[id(code)]
        return tracer if waiting else None

    def _new_tracer(self, code):
        """A function's tracer, and its lines that may still have a chosen visit to come."""
        if not code.co_filename.startswith(CORE) or code.co_name == "<module>":
            return None, None
        if self.only not in (None, code.co_name) or (is_kernel(code) and not self.kernels):
            return None, None
        waiting = {line: 0 for _, _, line in code.co_lines() if line}
        if len(waiting) > 1 and not code.co_name.startswith("<"):
            waiting.pop(code.co_firstlineno, None)  # the `def`, which is never visited

        def tracer(frame, event, _):
            if (line := frame.f_lineno) in waiting and event == "line":
                waiting[line] = visit = waiting[line] + 1
                if visit == self.chosen[-1]:
                    del waiting[line]
                if visit in self.chosen:
                    self.times += 1
                    self.handler()
            return tracer

        return tracer, waiting

    def __enter__(self):
        self.before = sys.gettrace()
        sys.settrace(self._trace)

    def __exit__(self, *_):
        sys.settrace(self.before)


@EACH_MODE
def test_a_sample_from_an_interrupt_is_counted_or_refused(follow, horizon):
    bank, taken, offered = new_bank(follow, horizon), [], []

    def offer():
        refused = bank.refused
        offered.append(len(offered))
        bank.update(fill([0, 0, 0], offered[-1]))
        if bank.refused == refused:
            taken.append(offered[-1])

    with Interrupter(offer, (1, 9, 40)):
        for _ in range(50):
            results(bank)
    assert (bank.samples, bank.refused) == (len(taken), len(offered) - len(taken))
    assert min(bank.samples, bank.refused) > 50
    assert results(bank) == results(twin_of(follow, horizon, taken))


def test_an_update_that_cuts_into_an_update_mixes_no_readings():
    bank = new_bank(False, {})
    inner = Interrupter(lambda: bank.update((99, 99, 99)), range(0, 999, 7))
    with inner:
        for _ in range(40):
            bank.update((0, 0, 0))
    assert bank.samples + bank.refused == 40 + inner.times
    assert bank.refused
    counts = bank.pairs[1].counts()
    assert counts[0][0] + counts[-1][-1] == bank.samples
    assert min(counts[0][0], counts[-1][-1]) > 30


@EACH_MODE
def test_a_read_from_an_interrupt_is_right_or_none_and_changes_nothing(follow, horizon):
    bank, twin, seen = new_bank(follow, horizon), new_bank(follow, horizon), []
    reader = Interrupter(lambda: seen.append(results(bank)), (2, 30, 200))
    for step in range(90):
        allowed = [(0, None, None, None), results(twin)]
        twin.update(fill([0, 0, 0], step))
        with reader:
            bank.update(fill([0, 0, 0], step))
            found = results(bank)
        assert found == results(twin)
        assert set(seen) <= {*allowed, found}
        seen.clear()
    assert reader.times > 300


@EACH_MODE
def test_a_reset_from_an_interrupt_leaves_a_fresh_start(follow, horizon):
    bank = new_bank(follow, horizon)
    fresh = results(twin_of(follow, horizon, range(12)))
    resetter = Interrupter(bank.reset, (3,))
    for step in range(60):
        times = resetter.times
        bank.update(fill([0, 0, 0], step))
        with resetter:
            results(bank)
        if resetter.times > times:
            assert bank.samples == 0
            for early in range(12):
                bank.update(fill([0, 0, 0], early))
            assert results(bank) == fresh
    assert resetter.times > 100


def ctrl_c():
    raise KeyboardInterrupt


def pressed_at_every_line(bank, twin, pressing, attempts):
    """Count and read while `pressing` interrupts. Yield when the twin has caught up."""
    quiet = 0
    while quiet < 15:
        times = pressing.times
        for _ in range(attempts):
            with contextlib.suppress(KeyboardInterrupt), pressing:
                for step in range(bank.samples, twin.samples + 1 + twin.samples % 3):
                    bank.update(fill([0, 0, 0], step))
                results(bank)
        for step in range(twin.samples, bank.samples):
            twin.update(fill([0, 0, 0], step))
        yield
        quiet = quiet + 1 if pressing.times == times else 0


@EACH_MODE
@pytest.mark.parametrize("twice", [False, True], ids=["once", "in the recovery too"])
def test_on_a_pc_ctrl_c_at_any_line_changes_no_result(follow, horizon, twice, monkeypatch):
    monkeypatch.setattr(
        "rankcorr.engine.rollback._OLDEST", 24
    )  # the next test has the longest recounts
    bank, twin = new_bank(follow, horizon), new_bank(follow, horizon)
    pressing = Interrupter(ctrl_c, (5,) if twice else (17,))
    for _ in pressed_at_every_line(bank, twin, pressing, 3 if twice else 1):
        for index in (0, 1):
            assert results(bank, index) == results(twin, index)
            assert bank.pairs[index].counts() == twin.pairs[index].counts()
        assert (bank.refits, bank.cuts(0)) == (twin.refits, twin.cuts(0))
    assert pressing.times > 200


def test_on_a_pc_ctrl_c_changes_no_result_however_old_the_copy_is():
    bank, twin = new_bank(True, {"window": 12}), new_bank(True, {"window": 12})
    pressing = Interrupter(ctrl_c, range(1 << 30), only="_count")
    for step in range(500):
        twin.update(fill([0, 0, 0], step))
        pressed = step % 31 == 0 or 236 < step < 244
        with (
            contextlib.suppress(KeyboardInterrupt),
            pressing if pressed else contextlib.nullcontext(),
        ):
            bank.update(fill([0, 0, 0], step))
        assert results(bank) == results(twin)
    assert pressing.times > 20


@pytest.mark.parametrize(("follow", "horizon"), [mode for mode in MODES if mode[0]], ids=str)
@pytest.mark.parametrize("visit", [1, 4])
def test_on_a_board_ctrl_c_in_any_decision_leaves_the_state_whole(
    follow, horizon, visit, monkeypatch
):
    """A board has no rollback, and raises Ctrl-C only outside kernels."""
    monkeypatch.setattr(engine, "interruptible", False)
    bank, twin = new_bank(follow, horizon), new_bank(follow, horizon)
    assert not bank._stream.rollback
    pressing = Interrupter(ctrl_c, (visit,), kernels=False)
    for _ in pressed_at_every_line(bank, twin, pressing, 1):
        same = saved_and_loaded(bank, horizon)
        for index in (0, 1):
            assert results(bank, index)[:2] == results(twin, index)[:2]
            assert results(bank, index) == results(same, index)
        if "window" in horizon:
            assert bank.pairs[0].counts() == window_under_its_cutpoints(bank)
    assert pressing.times > 80


def saved_and_loaded(bank, horizon):
    """Loading checks that the parts agree, and computes every total afresh."""
    numbers = iter(contents.export(bank, lambda buffers: [n for buffer in buffers for n in buffer]))

    def fill_buffer(buffer):
        for at in range(len(buffer)):
            buffer[at] = next(numbers)

    contents.restore(loaded := new_bank(True, horizon), bank.samples, fill_buffer)
    return loaded


def window_under_its_cutpoints(bank):
    counts = [[0] * 5 for _ in range(6)]
    x_cuts, y_cuts = bank.cuts(0), bank.cuts(1)
    for step in range(max(3, bank.samples - 12), bank.samples):
        x, y, before = (fill([0, 0, 0], step - age)[age > 0] for age in (0, 2, 3))
        if x is not None:
            counts[bisect.bisect(x_cuts, x)][bisect.bisect(y_cuts, y - before)] += 1
    return counts


def test_sigint_on_the_unix_port_leaves_the_state_whole():
    script = PROGRAMS + "for mode in MODES: under_ctrl_c(*mode, lambda _: print('armed'), 25)"
    command, lines = [*unix_port.command(), "-c", script], []
    options = {"env": unix_port.environment(), "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, **options) as port:
        (watchdog := threading.Timer(60, port.kill)).start()
        for line in port.stdout:
            if line == "armed\n":
                time.sleep(0.002)
                port.send_signal(signal.SIGINT)
            else:
                lines.append(line)
    watchdog.cancel()
    assert_whole(lines, on_a_board=False)


def assert_whole(lines, on_a_board=True):
    assert len(lines) == len(MODES), lines
    for (follow, _), line in zip(MODES, lines, strict=True):
        samples, same_sums, same_ranks = line.split()
        assert int(samples) > 10
        assert same_sums == "True"
        assert same_ranks == "True" or (follow and on_a_board)  # where a refit may be put off


@pytest.mark.rp2040
def test_ctrl_c_on_the_rp2040_leaves_the_state_whole():
    script = """
def arm(count):
    print(end="\\x07")
    time.sleep_us(count * 37)
for mode in MODES:
    under_ctrl_c(*mode, arm, 12)
"""
    assert_whole(rp2040.run(PROGRAMS + script).splitlines())


@pytest.mark.rp2040
def test_a_hard_timer_updates_while_the_main_loop_reads():
    lines = rp2040.run(PROGRAMS + "for mode in MODES: under_a_hard_timer(*mode)").splitlines()
    assert len(lines) == len(MODES)
    for line in lines:
        *numbers, same = line.split()
        inside_a_read, refused, counted = map(int, numbers)
        assert (refused + counted, same) == (TICKS, "True"), lines
        assert min(inside_a_read, refused, counted) > 0, lines


@pytest.mark.rp2040
def test_ctrl_c_in_the_main_loops_reads_never_makes_a_hard_timer_import_or_allocate():
    """The port locks the heap in the timer, and an exception there stops it for good."""
    lines = rp2040.run(PROGRAMS + "for mode in MODES: under_a_timer_and_ctrl_c(*mode)").splitlines()
    assert len(lines) == len(MODES)
    for line in lines:
        presses, ticks, imported, same = line.split()
        assert int(presses) > 5 and (ticks, imported, same) == (str(TICKS), "0", "True"), lines
