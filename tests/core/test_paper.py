"""firmware/paper.py gives SciPy's values, and the fixed-bin kernels give paper.py's."""

import re

import numpy as np
import pytest

import layout
from paper import Paper
from rankcorr import Correlator
from rankcorr.engine.views import rows
from support.reference import assert_close, scipy_ppm
from support.running import ROOT

CUTS = [-3, 0, 2], [-4, -1, 0, 5]


def normal_samples(count):
    samples = np.random.default_rng(0).multivariate_normal([0, 0], [[9, 5], [5, 9]], count)
    return samples.astype(int).tolist()


def results(paper):
    try:
        return paper.n, 1e6 * paper.spearman(), 1e6 * paper.kendall()
    except ZeroDivisionError:
        return paper.n, None, None


@pytest.mark.parametrize("window", [0, 200])
def test_the_papers_algorithm_matches_scipy(window):
    samples, paper = normal_samples(300), Paper(*CUTS, window)
    for sample in samples:
        paper.update(*sample)
    assert results(paper) == pytest.approx(scipy_ppm(samples[-window:], *CUTS))


@pytest.mark.parametrize("window", [None, 2, 50])
@pytest.mark.parametrize("every", [1, 1000], ids=["tracked", "by a pass"])
def test_the_kernels_match_the_paper_at_every_sample(run, window, every):
    samples = normal_samples(1700 if window is None else 300)  # past the narrow covariance
    found = run(f"{CUTS[0]}, {CUTS[1]}, window={window}, every={every}", samples)
    paper = Paper(*CUTS, window or 0)
    for sample, ours in zip(samples, found, strict=True):
        paper.update(*sample)
        assert_close(ours, results(paper))


def test_the_map_from_the_paper_names_functions_that_exist():
    folder = ROOT / "firmware/rankcorr"
    text = (folder / "binned/__init__.py").read_text(encoding="utf-8")
    code = "".join(path.read_text(encoding="utf-8") for path in folder.rglob("*.py"))
    kernels, files = re.findall(r"`(\w+)`", text), re.findall(r"(\w+\.py)\b", text)
    assert len(kernels) > 8 and [name for name in kernels if f"def {name}(" not in code] == []
    assert [name for name in files if not list(folder.parent.rglob(name))] == []


def test_the_worked_example_of_the_manual():
    page = (ROOT / "docs/method.md").read_text(encoding="utf-8")
    table = re.search(r"```text\n( +M .*?)```", page, re.S)[1].splitlines()
    numbers = [[int(n) for n in re.findall(r"-?\d+", line.replace("−", "-"))] for line in table]
    lines = [line[1:] for line in numbers[1:4]]  # M, r, a, the stored row, rank_sums
    correlator, paper = Correlator([1, 2], [1, 2]), Paper([1, 2], [1, 2])
    for i, j in np.ndindex(3, 3):
        for _ in range(lines[i][j]):
            correlator.update(i, j), paper.update(i, j)
    rho, tau = correlator.spearman(), correlator.kendall()
    assert (rho, tau) == pytest.approx((paper.spearman(), paper.kendall()), abs=1e-6)
    assert f"= {rho:.3f}\n" in page and f"= {tau:.3f}\n" in page

    words = correlator._counts.words
    cells, rank_sums = (words[words[layout.at(name)] // 4 :] for name in ("_CELLS", "_RANK_SUMS"))
    for i, counts in enumerate(rows(correlator._counts)):
        a = sum(paper.n_row[i + 1 :]) - sum(paper.n_row[:i])
        assert lines[i] == [*counts, paper.n_row[i], a, *cells[4 * i : 4 * i + 4], rank_sums[2 * i]]
    for name in ("score", "ordered_x", "ordered_y", "spread_x", "spread_y", "covariance"):
        assert re.search(rf"^{name} .*= {words[layout.at('_' + name.upper())]}$", page, re.M), name
