"""Runs the examples in the README and docs/, and checks their links."""

import json
import re
import shlex
import subprocess
import sys

import numpy as np
import pytest

from rankcorr_formats.config import Config
from support.running import RANKCORR, ROOT, micropython, rankcorr

PAGES = {path.name: path for path in (ROOT / "README.md", *ROOT.glob("docs/*.md"))}


def blocks(page, language):
    """Each fenced block in this language, with the text block that directly follows it, if any."""
    pattern = rf"```{language}\n(.*?)```(?:\n\n```text\n(.*?)```)?"
    found = re.findall(pattern, PAGES[page].read_text(encoding="utf-8"), re.S)
    assert found, f"{page} has no {language} block"
    return found


@pytest.fixture
def folder(tmp_path):
    for seed, name in enumerate(("log.csv", "monday.csv", "tuesday.csv")):
        rows = np.random.default_rng(seed).multivariate_normal([20, 50], [[4, -3], [-3, 9]], 400)
        np.savetxt(tmp_path / name, rows, "%.2f", ",", header="temp,rh", comments="")
    return tmp_path


@pytest.mark.parametrize(("code", "output"), blocks("api.md", "python"), ids=lambda text: len(text))
def test_device_examples_print_what_the_page_shows(code, output, tmp_path):
    assert micropython(code, cwd=tmp_path) == output


def test_the_readmes_device_code(tmp_path):
    ((code, _),) = blocks("README.md", "python")
    machine = """
import sys
class machine:
    step = 0
    class ADC:
        def __init__(self, pin):
            self.sign = 1 if pin == 26 else -1
        def read_u16(self):
            machine.step += self.sign > 0
            return 30000 + self.sign * (machine.step * 99 % 7919)
    class Pin:
        OUT = 1
        def __init__(self, *_):
            self.value = bool
sys.modules["machine"] = machine
"""
    for samples in ("2000", "4000"):
        count, rho, _, raised = micropython(machine + code, cwd=tmp_path).split()
        assert (count, raised) == (samples, "True") and float(rho) < -0.99


def test_the_readme_shows_the_demos_output():
    shown = [text for text, _ in blocks("README.md", "text")]
    demo = re.sub(r"MicroPython \S+", "MicroPython", rankcorr("demo").stdout)
    assert demo in [re.sub(r"MicroPython \S+", "MicroPython", text) for text in shown]


@pytest.mark.parametrize("page", ["commands.md", "logs.md"])
def test_host_examples_run(page, folder):
    for code, _ in blocks(page, "python"):
        assert subprocess.check_output([sys.executable, "-c", code], cwd=folder).strip()


def test_the_command_examples_run_in_order(folder):
    lines = "".join(code for code, _ in blocks("commands.md", "sh"))
    script = f'rankcorr() {{ {shlex.join(RANKCORR)} "$@"; }}\n{lines}'
    subprocess.run(["bash", "-e", "-c", script], cwd=folder, check=True, capture_output=True)
    for name in ("correlations.csv", "report.html", "plot.png", "both.snapshot"):
        assert (folder / name).stat().st_size > 100


@pytest.mark.parametrize("page", ["formats.md", "node.md"])
def test_config_examples_are_valid(page):
    for text, _ in blocks(page, "json"):
        assert Config(json.loads(text)).bank().pairs


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    text = PAGES[page].read_text(encoding="utf-8")
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
        path = PAGES[page].parent / target if target else PAGES[page]
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.M)
            slugs = [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in headings]
            assert anchor in slugs, f"{target}#{anchor}"
