import json

import pytest

from support import checked
from support.running import micropython

DRIVER = """
import json, sys, micropython
from rankcorr import Channel, Correlator
job = json.loads(sys.stdin.read())
c = eval("Correlator(%s)" % job["arguments"])
due = rho = tau = None
for count, (x, y) in enumerate(job["samples"]):
    micropython.heap_lock()
    c.update(x, y)
    due = (count + 1) % job["gap"] == 0
    if due:
        rho, tau = c.spearman_ppm(), c.kendall_ppm()
    micropython.heap_unlock()
    if due:
        print(json.dumps([c.n, rho, tau]))
"""


def on_unix_port(arguments, samples, gap=1):
    job = json.dumps({"arguments": arguments, "samples": samples, "gap": gap})
    return [tuple(json.loads(line)) for line in micropython(DRIVER, input=job).splitlines()]


def with_checked_words(arguments, samples, gap=1):
    names = {"Channel": checked.core.Channel, "Correlator": checked.core.Correlator}
    correlator = eval(f"Correlator({arguments})", names)
    found = []
    for count, sample in enumerate(samples, 1):
        correlator.update(*sample)
        if count % gap == 0:
            found.append((correlator.n, correlator.spearman_ppm(), correlator.kendall_ppm()))
    return found


@pytest.fixture(scope="session")
def unix():
    """Feeds `Correlator(<arguments>)` as viper; returns (n, rho, tau) every `gap` samples."""
    return on_unix_port


@pytest.fixture(scope="session")
def run():
    """The same, and requires the same integers under checked 32-bit words."""

    def both(*job, **options):
        found = on_unix_port(*job, **options)
        assert with_checked_words(*job, **options) == found
        return found

    return both
