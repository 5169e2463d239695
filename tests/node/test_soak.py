"""A long run in a small heap, with sensor faults, tick wraps, junk, stalls and checkpoints."""

import numpy as np
import pytest
from scipy import stats

WINDOW = 500
SOAK = """
import gc, random
import rankcorr_node.transfer
SAMPLES, WINDOW = {samples}, {window}
recent = [[None] * 3 for _ in range(WINDOW)]
taken = faults = 0
level = 0

def sensor():
    global taken, faults, level
    row = recent[taken % WINDOW]
    taken += 1
    level += random.randint(-3, 3)
    shared = level + random.getrandbits(9)
    row[0], row[1], row[2] = shared, shared + random.getrandbits(9), random.getrandbits(4)
    luck = random.getrandbits(8)
    if luck == 0:
        row[0] = row[1] = row[2] = None
        faults += 1
        raise OSError(5)
    if luck == 1:
        row[1] = None
    return row

TYPED = (b"status\\n", b"report\\n", b"snapshot\\n", b"raw on\\n", b"raw off\\n", b"raw off\\n")
def meddle(bank):
    luck = random.getrandbits(5)
    if luck < len(TYPED):
        host.type(b"\\n" + TYPED[luck])
    elif luck < 16:
        host.type(bytes(random.randint(4, 255) for _ in range(60)))
    elif luck == 16:
        host.stall()
    elif luck < 24:
        host.resume()

def settle():
    # Let what is queued go out, so that only what is kept for good is measured.
    host.resume()
    while node.reporter.transfer or node.reporter.console.backlog or host.ready(host.POLLIN):
        node.poll()
    gc.collect()
    return gc.mem_free()

host.echo = False
free = []
with Node(sensor=sensor, on_report=meddle) as node:
    for tenth in range(1, 11):
        while taken < SAMPLES * tenth // 10:
            clock.sleep_us(node.poll())
        free.append(settle())
bank, sampler = node.bank, node.sampler
result(
    free=free, samples=bank.samples, lost=sampler.lost, faults=[sampler.faults, faults],
    dropped=node.reporter.dropped, records=[node.reporter.encoder.seq, host.lines - 1],
    wraps=clock.now // rig.PERIOD, recent=recent, cuts=[bank.cuts(k) for k in range(3)],
    counts=bank.pairs[0].counts(), rho=bank.pairs[0].spearman(), tau=bank.pairs[0].kendall(),
)
"""


@pytest.mark.parametrize("samples", [30_000, pytest.param(10_000_000, marks=pytest.mark.slow)])
def test_soak(board, samples):
    board.configure(["a", "b", "c"], {"rate": 25, "checkpoint_s": 200}, window=WINDOW, every=50)
    script = SOAK.format(samples=samples, window=WINDOW)
    found = board.run(script, heap="440K", timeout=7200).result
    print({key: found[key] for key in ("free", "faults", "dropped", "records", "wraps")})

    assert (found["samples"], found["lost"]) == (samples, 0) and found["wraps"] > 0
    assert found["faults"][0] == found["faults"][1] > 0
    made, received = found["records"]
    assert made - received == found["dropped"] > 0
    assert max(found["free"]) - min(found["free"]) < 2048

    x, y = np.array([row[:2] for row in found["recent"] if None not in row[:2]]).T
    fresh = np.zeros_like(found["counts"])
    np.add.at(fresh, (np.digitize(x, found["cuts"][0]), np.digitize(y, found["cuts"][1])), 1)
    assert fresh.tolist() == found["counts"]
    assert found["rho"] == pytest.approx(stats.spearmanr(x, y).statistic, abs=0.02)
    assert found["tau"] == pytest.approx(stats.kendalltau(x, y).statistic, abs=0.02)
    resumed = board.run("run(Node(sensor=lambda: (1, 2, 3)).run, 0.1)")
    assert resumed.status["sample"] == samples
