"""Keeps working the imports of programs written against an earlier release."""

import importlib
import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType

_NOW_IN = {
    "showing": "tables text",
    "settings": "calibration choices configs costs preparing",
    "running": "backtest demo_sensors merging replaying unix_port virtual_board",
}
# Each module's old path and its present one. A package takes its modules along.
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
# By a module's present path: the old name and the present one of its classes and functions.
RENAMED = {
    "checking.pictures": {"tidy": "style_axes", "label": "short_name"},
    "checking.validation_report": {
        "page": "html_page",
        "text": "escaped",
        "table": "html_table",
        "framed": "wrap_in_table",
    },
    "exploring.advice": {"promising": "promising_pairs", "chosen": "pairs_to_watch"},
    "exploring.survey_summary": {
        "record": "finding_record",
        "results": "result_sections",
        "preparation": "describe_preparation",
    },
    "install.build": {"target": "target_architecture"},
    "install.config_update": {"completed": "with_kept_settings"},
    "live.attach": {"join": "attach_to_node"},
    "live.board_reader": {"Board": "BoardReader"},
    "live.events": {"Pair": "PairEvent"},
    "logs.bytes.decoding": {"append": "write_scratch"},
    "logs.columns.number_reader": {"Readings": "NumberReader"},
    "logs.forms.long_table": {"widened": "long_to_wide"},
    "logs.forms.named_cells": {"gathered": "join_into_samples"},
    "logs.forms.table_layout": {"Layout": "TableLayout"},
    "logs.forms.units_and_hex": {"respelled": "without_units_or_hex"},
    "logs.named_rows": {"Tally": "ReasonCounts"},
    "settings.configs": {"changed": "with_changes"},
    "settings.costs": {"compare": "method_costs"},
    "showing.cautions": {
        "Doubts": "Cautions",
        "describe": "describe_trouble",
        "note": "gravest_flag",
    },
    "showing.tables": {"Table": "TableFormatter"},
}


class _LoaderWithOldNames(SourceFileLoader):
    """Loads a module of RENAMED as usual, and then adds the old names to it."""

    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        for old, present in RENAMED[self.name.partition(".")[2]].items():
            setattr(module, old, getattr(module, present))


class _Finder:
    """Python asks this first at every import. For a path in MOVED it is the loader as well."""

    def find_spec(self, name: str, path: Sequence[str] | None, *_: object) -> ModuleSpec | None:
        package, _dot, module = name.partition(".")
        if package != __package__:
            return None
        if module in RENAMED:
            spec = PathFinder.find_spec(name, path)
            if spec and isinstance(spec.loader, SourceFileLoader):
                spec.loader = _LoaderWithOldNames(name, spec.loader.path)
            return spec
        if MOVED.keys().isdisjoint([module, module.partition(".")[0]]):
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
