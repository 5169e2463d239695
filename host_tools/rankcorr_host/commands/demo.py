"""rankcorr demo"""

import typer

from ..showing.records import Format
from ..showing.text import say
from .run_options import Form, Report
from .validate import TOLERANCE, Pictures, Plot, run_and_print


def demo(form: Form = Format.table, report: Report = None, plot: Plot = None) -> None:
    """Calibrate, run and check the firmware on simulated sensors. Needs no board."""
    from ..checking.validation import Validation
    from ..checking.validation_summary import conclusions
    from ..running.demo_sensors import NAMES, STAGE, STORY, demo_log
    from ..running.replaying import Replay
    from ..settings.calibration import Settings, calibrate

    pictures = Pictures(report, plot)
    log = demo_log()
    config = calibrate(NAMES, [log[:1000]], Settings(pearson=True)).config
    validation = Validation(Replay(config, snapshot=bool(report)))
    run_and_print(validation, [log], form)
    for note in validation.replay.notes():
        say(note)
    if form is Format.table:
        (pair,) = validation.pairs
        print(f"A simulated motor: {' against '.join(NAMES)}, over the last 1,000 samples.\n")
        print("sample  Spearman  Kendall  Pearson")
        keys = ("sample", "spearman", "kendall", "pearson")
        for sample, rho, tau, r in zip(*(pair.columns[key] for key in keys), strict=True):
            if sample % (STAGE // 2) == 0:
                story = STORY[sample // STAGE] if sample % STAGE else ""
                print(f"{sample:6}  {rho:8.3f}  {tau:7.3f}  {r:7.3f}  {story}".rstrip())
        print("", *conclusions(validation, TOLERANCE), sep="\n")
    pictures.write("demo", validation, TOLERANCE)
    if not validation.passed(TOLERANCE):
        raise typer.Exit(1)
