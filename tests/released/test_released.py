"""What users wrote or stored against a release keeps working. Add to this; change nothing."""

import base64
import inspect
import io
import json
from pathlib import Path

import pytest
import typer.main

import rankcorr
from rankcorr_formats import record, snapshot
from rankcorr_host.cli import app
from rankcorr_host.configs import load_config
from rankcorr_host.logs import LogOptions
from support.running import micropython

V1 = Path(__file__).with_name("v1")
EXPECTED = json.loads((V1 / "expected.json").read_bytes())

STREAM = "cuts refits reset samples update"
PAIR = "coarse counts halvings kendall kendall_ppm n spearman spearman_ppm unordered_ppm"
LOG_FLAGS = "--align --column --decimal --encoding --header --missing --separator"


def public(thing):
    return {name for name in dir(thing) if not name.startswith("_")}


def test_the_cores_names():
    released = {
        "Correlator": [
            ("x_cuts", None),
            ("y_cuts", None),
            ("window", None),
            ("every", 1),
            ("follow", None),
        ],
        "Bank": [
            ("channels",),
            ("pairs", None),
            ("window", None),
            ("every", 1),
            ("follow", None),
            ("pearson", False),
        ],
        "Channel": [("cuts", None), ("ties", None), ("bins", None), ("scale", 1), ("name", "")],
        "Pearson": [("window", None)],
        "bytes_needed": [
            ("bins", (32, 32)),
            ("window", None),
            ("follow", False),
            ("pairs", None),
            ("pearson", False),
        ],
    }
    for name, arguments in released.items():
        assert name in rankcorr.__all__
        today = [
            (p.name, p.default)[: 1 if p.default is p.empty else 2]
            for p in inspect.signature(getattr(rankcorr, name)).parameters.values()
        ]
        assert today[: len(arguments)] == arguments
        assert all(len(added) == 2 for added in today[len(arguments) :]), "it needs a default"
    bank = rankcorr.Bank([None, None])
    for thing, names in (
        (rankcorr.Correlator(), f"{STREAM} {PAIR}"),
        (bank, f"{STREAM} channels pair pairs update_units"),
        (bank.pairs[0], f"{PAIR} pearson x y"),
        (rankcorr.Channel(), "bins cuts name reading scale size ties"),
        (rankcorr.Pearson(), "halvings n pearson pearson_ppm reset update"),
    ):
        assert public(thing) >= set(names.split())


def test_the_names_and_flags_of_version_1_2():
    saving = {"save", "restore", "update_units"}
    assert public(rankcorr.ExactCorrelator()) >= saving | {"alarm"}
    assert public(rankcorr.Bank([None, None])) >= saving
    assert rankcorr.Channel(missing=[0]).missing == [0]
    commands = typer.main.get_command(app).commands
    for name, flags in {
        "calibrate": "--name --checkpoint --alarm-pin --step --pattern",
        "deploy": "--library",
        "monitor": "--home-assistant",
    }.items():
        assert {flag for p in commands[name].params for flag in p.opts} >= set(flags.split())


def test_the_nodes_names():
    script = (
        "from rankcorr_node import main; from rankcorr_node.node import Node; print(*dir(Node))"
    )
    assert {"poll", "reset", "run", "run_async", "__enter__"} <= set(micropython(script).split())


def test_the_commands_and_their_flags():
    found = {
        name: {flag for p in command.params for flag in p.opts if flag.startswith("-")}
        for name, command in typer.main.get_command(app).commands.items()
    }
    for name, flags in {
        "demo": "--format --plot --report",
        "calibrate": "-o --output --bins --cuts --every --fixed --normal --pearson --window "
        + LOG_FLAGS,
        "replay": f"--config --format --port --snapshot {LOG_FLAGS}",
        "validate": f"--config --format --plot --port --report --tolerance {LOG_FLAGS}",
        "deploy": "--board --config --port",
        "record": "-o --output --count",
        "monitor": "--count --format --mqtt --snapshot",
        "simulate": f"--config --rate {LOG_FLAGS}",
        "merge": "-o --output --format",
    }.items():
        assert found[name] >= set(flags.split())


@pytest.mark.parametrize("name", EXPECTED)
def test_a_version_1_config_and_its_snapshot_open_whole(name):
    config = load_config(V1 / f"{name}.json")
    assert config.to_dict() == json.loads((V1 / f"{name}.json").read_bytes())
    assert config.identity() == EXPECTED[name]["identity"]
    assert list(LogOptions.from_config(config.log).columns) == config.log.get("columns", [])
    with (V1 / f"{name}.snapshot").open("rb") as file:
        bank = snapshot.read(file, config).bank
    assert bank.samples == 100
    assert EXPECTED[name]["pairs"] == [
        [p.n, p.spearman_ppm(), p.kendall_ppm(), p.pearson and p.pearson.pearson_ppm()]
        for p in bank.pairs
    ]


def test_a_version_1_record_stream_reads_whole():
    lines = (V1 / "records.jsonl").read_bytes().splitlines()
    records = [record.decode(line) for line in lines]
    assert [{**found, "crc": 0} for found in records] == [
        {**json.loads(line), "crc": 0} for line in lines
    ]
    assert {found["type"] for found in records} == {"status", "pair", "raw", "snapshot", "error"}
    parts = [found for found in records if found["type"] == "snapshot"]
    content = b"".join(base64.b64decode(part["data"]) for part in parts)
    assert snapshot.read(io.BytesIO(content)).bank.samples == parts[0]["sample"]
