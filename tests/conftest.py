import gc
import os

import pytest

# The workers fill every core, so a pool of threads in each only costs the time to start it.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

# These have single tests so long that, started last, they would leave the other workers idle.
FIRST = ("test_docs.py", "test_watching.py")


def pytest_xdist_auto_num_workers():
    """One more than the cores, since many tests wait for a board or a broker."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return int(os.environ.get("PYTEST_XDIST_AUTO_NUM_WORKERS", cores + 1))


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: item.path.name not in FIRST)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return strictly((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return strictly((yield))


def strictly(report):
    """With RANKCORR_STRICT=1, a skipped test or module has failed."""
    if report.skipped and os.environ.get("RANKCORR_STRICT") == "1":
        report.outcome = "failed"
        report.longrepr = f"RANKCORR_STRICT=1 allows no skip: {report.longrepr}"
    return report


def pytest_collection_finish():
    gc.freeze()  # or every full collection walks through SciPy and all the collected tests
