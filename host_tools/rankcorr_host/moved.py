"""Keeps working the imports of programs written against an earlier release."""

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType

_NOW_IN = {
    "showing": "doubts tables text",
    "settings": "calibration choices configs costs preparing",
    "running": "backtest demo_sensors merging opening replaying timing unix_port virtual_board",
}
MOVED = {
    **{name: f"{folder}.{name}" for folder, names in _NOW_IN.items() for name in names.split()},
    "pace": "showing.durations",
    "output": "showing.records",
    "readings": "settings.scales",
    "calibration.scales": "settings.scales",
    "checking.page": "checking.report",
    "exploring.pictures": "exploring.report",
    "exploring.ranks": "exploring.windows",
    "install.copying": "install.board_files",
    "install.finding": "install.boards",
    "install.pins": "install.boards",
    "install.memory": "install.trying",
    "install.sensor_trial": "install.trying",
    "install.starting": "install.deploying",
    "running.timing": "running.opening",
    "settings.calibration.steps": "settings.calibration.build",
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
