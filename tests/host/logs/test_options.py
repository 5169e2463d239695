"""Flags, and what a config remembers."""

import json
import subprocess
import sys

import pytest
import typer
from typer.testing import CliRunner

from rankcorr_host.commands.flags import with_groups
from rankcorr_host.commands.log_options import Column, Header, Missing, Separator, from_flags
from rankcorr_host.errors import RankcorrError
from rankcorr_host.logs import LogOptions


def through_config(log):
    return LogOptions.from_config(json.loads(json.dumps(log.remembered)))


def test_only_given_settings_are_remembered(read):
    content = "Temp C;rh\n1,5;2\n3;4\n"
    assert read(content).remembered == {"columns": ["Temp C", "rh"], "missing": []}
    log = read(content, columns=("2", "temp"), missing=(-200.0,), decimal="comma")
    assert log.remembered == {"columns": ["rh", "Temp C"], "missing": [-200], "decimal": "comma"}


@pytest.mark.parametrize(
    "other",
    [
        "b°,extra,A\n2.125,0,1.234\n4.125,0,3.456\n",
        "a\tb°\n1.234\t2.125\n3.456\t4.1250\n".encode("utf-16"),
        "title\na;b°\n1,234;2,125\n3,456;4,125\n".encode("cp850"),
    ],
)
def test_config_reads_a_log_saved_differently(read, other):
    given = {"separator": "semicolon", "decimal": "comma", "encoding": "cp850", "header": 2}
    first = read("title\na;b°\n1,5;2\n3;4\n".encode("cp850"), **given)
    log = read(other, through_config(first))
    assert (log.names, log.rows) == (["a", "b°"], [[1.234, 2.125], [3.456, 4.125]])


@pytest.mark.parametrize("name", ["2", "temp1"])
def test_config_means_whole_names(refusal, name):
    options = LogOptions.from_config({"columns": [name]})
    assert f'no column "{name}"' in refusal("temp10,rh\n1,2\n3,4\n", options)


@pytest.mark.parametrize("header", ["", "a,a,a\n", "z,3,1\n"])
def test_odd_names_survive_a_config(read, header):
    content = header + "5,20,300\n4,21,305\n"
    first = read(content, columns=("2",))
    assert read(content, through_config(first)).rows == first.rows == [[20], [21]]


def test_flags_win_over_the_config(read):
    config = LogOptions.from_config({"columns": ["a"], "missing": [-1], "header": 3})
    options = config.overridden_by(LogOptions(columns=("2",), header=0))
    assert options == LogOptions(columns=("2",), missing=(-1,), header=0)
    assert read("5,-1\n7,8\n", options).rows == [[None], [8]]


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ([], '"log" must be like'),
        ({"colums": []}, 'Did you mean "columns"?'),
        ({"columns": "temp"}, "\"log.columns\" is 'temp', but must be a list of names"),
        ({"missing": ["-200"]}, "log.missing"),
        ({"missing": [10**400]}, "log.missing"),
        ({"separator": ":"}, "tab, semicolon, bar, comma or space"),
        ({"encoding": "hex"}, "log.encoding"),
        ({"header": True}, "log.header"),
    ],
)
def test_mistake_in_a_config(config, message):
    with pytest.raises(RankcorrError) as caught:
        LogOptions.from_config(config)
    assert message in str(caught.value)


def test_flags():
    app = typer.Typer()

    @app.command()
    def command(
        column: Column = None,
        missing: Missing = None,
        separator: Separator = None,
        header: Header = None,
    ):
        return from_flags(column, missing, separator, header=header)

    flags = "--column a --column 2 --missing -200,0 --missing NA --separator ; --header 0"
    result = CliRunner().invoke(app, flags.split(), standalone_mode=False)
    assert result.return_value == LogOptions(("a", "2"), (-200,), "semicolon", header=0)


@pytest.mark.parametrize("flags", [{"missing": ["-9,999"]}, {"missing": ["2x"]}, {"align": "up"}])
def test_mistake_in_a_flag(flags):
    with pytest.raises(RankcorrError, match=f"--{next(iter(flags))}"):
        from_flags(**flags)


def test_flags_import_nothing_heavy():
    script = "import sys, rankcorr_host.commands.log_options; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


@pytest.mark.parametrize(
    "options",
    [
        LogOptions(("-x", "two words"), (-127, -99.999, 9.9e37), header=0, by_time=True),
        LogOptions(missing=(1.234,), decimal="comma", separator="tab", sheet="A", align="left"),
        LogOptions(hold="0s", step="1min", pattern=r"T=(?P<t>\S+) ", encoding="gbk"),
    ],
)
def test_flags_and_config_give_the_options_again(options):
    app = typer.Typer()
    given = []

    @app.command()
    @with_groups(read_with=from_flags)
    def command(read_with):
        given.append(read_with)

    CliRunner().invoke(app, options.flags())
    assert given == [options] == [LogOptions.from_config(options.to_config())]


def test_flags_are_as_people_type_them():
    options = LogOptions(("temp",), (-127.0,), step="1min", by_time=False)
    assert options.flags() == ["--column", "temp", "--missing", "-127", "--step", "1min"]
