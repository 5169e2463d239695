"""Keeps working the imports of programs written against an earlier release."""

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType

_NOW_IN = {
    "showing": "tables text",
    "settings": "calibration choices configs costs preparing",
    "running": "backtest demo_sensors merging replaying unix_port virtual_board",
}
MOVED = {
    **{name: f"{folder}.{name}" for folder, names in _NOW_IN.items() for name in names.split()},
    "doubts": "showing.cautions",
    "opening": "running.inputs",
    "timing": "running.inputs",
    "pace": "showing.durations",
    "output": "showing.records",
    "readings": "settings.integer_scales",
    "calibration.scales": "settings.integer_scales",
    "checking.page": "checking.validation_report",
    "checking.report": "checking.validation_report",
    "checking.summary": "checking.validation_summary",
    "commands.groups": "commands.flags",
    "exploring.pictures": "exploring.survey_report",
    "exploring.ranks": "exploring.windows",
    "exploring.report": "exploring.survey_report",
    "exploring.summary": "exploring.survey_summary",
    "install.copying": "install.board_files",
    "install.finding": "install.boards",
    "install.keeping": "install.config_update",
    "install.memory": "install.preflight",
    "install.pins": "install.boards",
    "install.sensor_trial": "install.preflight",
    "install.starting": "install.deploying",
    "install.trying": "install.preflight",
    "live.board": "live.board_reader",
    "live.joining": "live.attach",
    "logs.columns.readings": "logs.columns.number_reader",
    "logs.forms.layout": "logs.forms.table_layout",
    "logs.forms.spellings": "logs.forms.units_and_hex",
    "logs.time.timestamps": "logs.timestamps",
    "running.opening": "running.inputs",
    "running.timing": "running.inputs",
    "settings.calibration.build": "settings.calibration.new_config",
    "settings.calibration.earlier": "settings.calibration.previous_config",
    "settings.calibration.steps": "settings.calibration.new_config",
    "settings.scales": "settings.integer_scales",
    "showing.doubts": "showing.cautions",
}


class _Finder:
    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        package, _dot, module = name.partition(".")
        if package != __package__ or MOVED.keys().isdisjoint([module, module.partition(".")[0]]):
            return None
        return ModuleSpec(name, self)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """The usual empty module will do, since `exec_module` replaces it."""

    def exec_module(self, module: ModuleType) -> None:
        package, _dot, old = module.__name__.partition(".")
        first, *rest = [old] if old in MOVED else old.split(".")
        present = ".".join([package, MOVED[first], *rest])
        sys.modules[module.__name__] = importlib.import_module(present)


def install() -> None:
    sys.meta_path.insert(0, _Finder())
