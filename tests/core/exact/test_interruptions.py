"""Ctrl-C and interrupts, at every instruction of the exact method."""

import json
import signal
import subprocess
import sys
import time
from collections import Counter
from pathlib import Path

import pytest

import rankcorr
from core.exact import streams
from rankcorr_host.running import unix_port
from support import rp2040
from support.reference import assert_close, results, scipy_ppm

WINDOW = 6
SAMPLES = list(streams.samples(3, ["few", "related", "noise"], 10, 40))
CORE = Path(rankcorr.__file__).parent
WATCHED = {
    str(path) for name in ("exact/*", "*/ring", "*/rollback") for path in CORE.glob(f"{name}.py")
}


def traced(work, visit, only=None):
    """Call `visit(code, offset)` before each instruction of the method, or of `only` that code."""

    def step(frame, event, _):
        if event == "opcode":
            visit(frame.f_code, frame.f_lasti)
        return step

    def enter(frame, *_):
        if frame.f_code is only or (only is None and frame.f_code.co_filename in WATCHED):
            frame.f_trace = step
            frame.f_trace_opcodes = True
            return step

    before = sys.gettrace()
    sys._getframe().f_trace_opcodes = True  # Python 3.12 wants this before tracing starts
    sys.settrace(enter)
    try:
        work()
    finally:
        sys.settrace(before)


def at_every_instruction(work, intrude):
    """Yield a bank for each instruction that `work(bank)` reaches, after `intrude(bank)` there.

    An instruction in a loop is met on a turn that varies from one to the next.
    """

    def prepared():
        bank = rankcorr.ExactBank([None] * 3, window=WINDOW)
        for sample in SAMPLES[:10]:
            bank.update(sample)
        results(bank.pairs[0])
        return bank

    def run(code, offset, turn):
        bank = prepared()
        seen = Counter()

        def visit(_, at):
            seen[at] += 1
            if at == offset and seen[at] == turn:
                intrude(bank)

        try:  # noqa: SIM105
            traced(lambda: work(bank), visit, code)
        except KeyboardInterrupt:
            pass
        assert seen[offset] >= turn
        return bank

    reached = Counter()
    first = prepared()
    traced(lambda: work(first), lambda *place: reached.update([place]))
    assert len(reached) > 20
    for index, ((code, offset), turns) in enumerate(reached.items()):
        yield run(code, offset, index % turns + 1)


def answers(bank):
    return [results(pair) for pair in bank.pairs]


def undisturbed(samples):
    bank = rankcorr.ExactBank([None] * 3, window=WINDOW)
    for sample in samples:
        bank.update(sample)
    return answers(bank)


def update_and_read(bank):
    for sample in SAMPLES[10:14]:
        bank.update(sample)
    results(bank.pairs[1])


def scripted_results(samples, window):
    """What SciPy makes of the stream that the scripts below feed."""
    steps = range(samples)[-window:]
    return scipy_ppm([(k * 37 % 101, k * 37 % 101 + k * k % 53) for k in steps])


def ctrl_c(bank):
    raise KeyboardInterrupt


def test_ctrl_c_in_a_read_loses_nothing():
    now, later = undisturbed(SAMPLES[:14]), undisturbed(SAMPLES[:16])
    for bank in at_every_instruction(update_and_read, ctrl_c):
        for sample in SAMPLES[bank.samples : 14]:  # those after the one that was cut short
            bank.update(sample)
        assert answers(bank) == now
        bank.update(SAMPLES[14])
        bank.update(SAMPLES[15])
        assert answers(bank) == later


def test_ctrl_c_in_the_recovery_from_another_loses_nothing():
    def torn_sample(bank):
        for sample in SAMPLES[10:13]:
            bank.update(sample)
        steps = bank._stream.steps
        last, steps[-1] = steps[-1], (lambda *_: [][0], None, None)  # the other rings have it
        try:
            with pytest.raises(IndexError):
                bank.update(SAMPLES[13])
        finally:
            steps[-1] = last
        assert bank.samples == 14

    expected = undisturbed(SAMPLES[:14])
    for bank in at_every_instruction(torn_sample, ctrl_c):
        for sample in SAMPLES[bank.samples : 14]:
            bank.update(sample)
        assert answers(bank) == expected


def test_a_reset_that_ctrl_c_cuts_short_is_finished():
    expected = undisturbed(SAMPLES[:4])
    for bank in at_every_instruction(rankcorr.ExactBank.reset, ctrl_c):
        for sample in SAMPLES[:4]:
            bank.update(sample)
        assert answers(bank) == expected


def test_the_unix_port_recovers_from_real_signals():
    script = """
import json
from rankcorr import ExactCorrelator
c = ExactCorrelator(300)
for _ in range(40):
    k = c.samples
    try:
        print("ready")
        while True:
            c.update(k * 37 % 101, k * 37 % 101 + k * k % 53)
            k += 1
            if k % 20 == 0:
                c.kendall_ppm()
    except KeyboardInterrupt:
        print(json.dumps([c.samples, c.n, c.spearman_ppm(), c.kendall_ppm()]))
"""
    command = [*unix_port.command("8M"), "-c", script]
    with subprocess.Popen(command, env=unix_port.environment(), stdout=subprocess.PIPE) as port:
        try:
            for _ in range(40):
                assert port.stdout.readline().strip() == b"ready"
                time.sleep(0.005)
                port.send_signal(signal.SIGINT)
                samples, *found = json.loads(port.stdout.readline())
                assert_close(found, scripted_results(samples, 300))
        finally:
            port.kill()


def test_an_interrupt_may_update_and_gets_no_result():
    def interrupt(bank):
        bank.update(SAMPLES[14])
        assert results(bank.pairs[0]) == (0, None, None)

    expected = undisturbed(SAMPLES[:15])
    for bank in at_every_instruction(update_and_read, interrupt):
        assert (answers(bank), bank.refused) == (expected, 0)


@pytest.mark.rp2040
def test_a_hard_timer_feeds_the_rp2040_while_it_reads():
    script = """
import json, machine
from rankcorr import ExactCorrelator
correlator = ExactCorrelator(100)
step = reads = 0
def tick(timer):
    global step
    if step < 450:
        correlator.update(step * 37 % 101, step * 37 % 101 + step * step % 53)
        step += 1
timer = machine.Timer(freq=1500, callback=tick, hard=True)
while step < 450:
    correlator.kendall_ppm()
    reads += 1
timer.deinit()
c = correlator
print(json.dumps([reads, c.samples, c.refused, c.n, c.spearman_ppm(), c.kendall_ppm()]))
"""
    reads, samples, refused, *found = json.loads(rp2040.run(script))
    assert (samples, refused) == (450, 0)
    assert reads > 50
    assert_close(found, scripted_results(450, 100))
