import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rankcorr_formats import FormatError
from rankcorr_formats.config import Config, loads
from rankcorr_formats.scales import five_digits
from rankcorr_host.errors import RankcorrError
from rankcorr_host.settings.configs import MAX_BYTES, compact_json, load_config, save_config
from support.running import micropython

NAME = 'Temp, °C "x" \\ 温度 🌡 \'); import os #'


def valid():
    return {
        "version": 1,
        "window": 50,
        "every": 10,
        "follow": False,
        "pearson": True,
        "channels": [
            {"name": NAME, "scale": 0.1, "cuts": [-5, 5], "ties": [0, 1000, 20]},
            {"name": "rh", "scale": 1000000, "cuts": [0]},
            {"name": "lux", "scale": 1, "cuts": []},
        ],
        "pairs": [["rh", NAME]],
        "log": {"missing": [-200]},
        "node": {"rate": 5},
    }


def edited(path, value):
    data = target = valid()
    *parents, last = path
    for key in parents:
        target = target[key]
    target[last] = value
    return data


def test_a_saved_config_opens_whole(tmp_path):
    save_config(Config(valid()), tmp_path / "c.json")
    assert load_config(tmp_path / "c.json").to_dict() == valid()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_an_editor_may_change_the_encoding(tmp_path, encoding):
    (tmp_path / "c.json").write_text(json.dumps(valid(), ensure_ascii=False), encoding)
    assert load_config(tmp_path / "c.json").to_dict() == valid()


def test_micropython_reads_the_same_config():
    script = "import sys; from rankcorr_formats.config import loads\n"
    script += "c = loads(sys.stdin.read()); print(c.identity(), c.bytes_needed(), c.names[0])"
    config = Config(valid())
    found = micropython(script, input=compact_json(config), encoding="utf-8")
    assert found == f"{config.identity()} {config.bytes_needed()} {NAME}\n"


def test_identity_changes_with_the_counts_meaning_and_nothing_else():
    def identity(path, value):
        return Config(edited(path, value)).identity()

    same = {identity(["every"], 7), identity(["node"], {}), identity(["log"], {})}
    other = {
        identity(["window"], None),
        identity(["follow"], True),
        identity(["pairs"], None),
        identity(["channels", 1, "cuts"], [1]),
        identity(["channels", 1, "scale"], 10),
        identity(["channels", 2, "name"], "lx"),
    }
    assert same == {Config(valid()).identity()}
    assert len(other - same) == 6


@settings(derandomize=True, deadline=None, max_examples=300)
@given(
    st.floats(1e-30, 1e35)
    | st.integers(1, 10**30)
    | st.builds("{}5e{}".format, st.integers(10_000, 99_999), st.integers(-12, 6)).map(float)
)
def test_a_scale_counts_in_the_identity_as_a_pc_rounds_it(scale):
    expected = [f"{scale:.4e}"]
    assert five_digits([scale], "") == expected
    text = json.dumps([{"name": "scale"}, {"scale": 7.5}, {"scale": scale, "bins": 2}], indent=1)
    assert five_digits([scale], text) == expected


def test_a_config_matches_itself_with_a_scale_cut_to_a_boards_digits():
    whole, cut, other = (
        Config(edited(["channels", 0, "scale"], scale)) for scale in (3.9062500001, 3.90625, 3.9062)
    )
    assert whole.identity() != cut.identity() == other.identity()
    assert whole.matches(cut) and cut.matches(other) and not whole.matches(other)
    assert not Config(valid()).matches(Config(edited(["window"], 51)))


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        (["version"], 4, "format version 4, and this rankcorr reads up to 3: upgrade"),
        (["version"], None, 'no valid "version": it should be 3'),
        (["windw"], 5, 'unknown key "windw". The allowed keys are: version, window'),
        (["rate"], 5, '"rate" belongs inside "node"'),
        (["window"], 70000, '"window" must be a whole number from 2 to 65535, not 70000'),
        (["window"], "all", '"window" must be a number without quotes, or null'),
        (["every"], True, '"every" must be a whole number'),
        (["follow"], "yes", '"follow" must be true or false'),
        (["channels"], [], '"channels" must be a list of 2 to 64'),
        (["channels", 1], "rh", 'entry 2 of "channels" needs a "name"'),
        (["channels", 2, "name"], "rh", 'two channels have the "name" "rh"'),
        (["channels", 1, "cuts"], [2, 1], '"cuts" of channel "rh": cutpoints must be sorted'),
        (["channels", 1, "cuts"], [0.5], 'real units times the "scale"'),
        (["channels", 1, "cuts"], None, 'channel "rh" has no "cuts"'),
        (["channels", 1, "ties"], [0], '"ties" of channel "rh": ties needs one share for each'),
        (["channels", 1, "scale"], -1, '"scale" of channel "rh": scale must be above 0'),
        (["channels", 1, "bins"], 300, '"bins" of channel "rh": bins must be from 2 to 255'),
        (["pairs"], [["rh", "co2"]], '"pairs" names "co2", which is not a channel'),
        (["pairs"], [["rh", "rh"]], '"pairs" has a channel with itself'),
    ],
)
def test_a_mistake_gets_the_key_and_the_fix(path, value, message):
    with pytest.raises(FormatError) as raised:
        Config(edited(path, value))
    assert message in str(raised.value)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b'{"version": 1,\n "window": 5,,}', "line 2, column 14"),
        (b'{"window": 5, "window": 6}', 'the key "window" is given twice'),
        (b'{"name": "\xb0C"}', "not UTF-8"),
        (b"[" * 100_000, "not a config"),
        (b" " * (MAX_BYTES + 1), "over 4 MiB"),
    ],
    ids=range(5),
)
def test_a_file_that_is_no_config_is_refused(tmp_path, content, message):
    (tmp_path / "c.json").write_bytes(content)
    with pytest.raises(RankcorrError, match=message):
        load_config(tmp_path / "c.json")


def paths(value, path=()):
    keys = (
        value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ()
    )
    return [path][: len(path)] + [p for key in keys for p in paths(value[key], (*path, key))]


scalars = st.none() | st.booleans() | st.integers() | st.integers(-2, 40) | st.floats() | st.text()
values = st.recursive(scalars, lambda v: st.lists(v) | st.dictionaries(st.text(), v), max_leaves=5)


@settings(derandomize=True, deadline=None, max_examples=500)
@given(st.sampled_from(paths(valid())), values, st.integers(0, 3000))
def test_any_edit_gives_a_working_config_or_a_clear_error(path, value, length):
    try:
        config = loads(json.dumps(edited(path, value))[:length])
    except FormatError as error:
        assert str(error)
        return
    bank = config.bank()
    bank.update([0] * len(config.names))
    assert bank.pairs[0].n == 1
    assert loads(compact_json(config)).identity() == config.identity()
