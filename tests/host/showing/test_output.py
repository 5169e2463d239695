import io

import pytest

from rankcorr_host.showing.records import Format, RecordWriter, pair_fields, print_table

NAMES = [
    "sensor.ground_floor_north_wing_kitchen_air_temperature",
    "sensor.ground_floor_north_wing_kitten_air_temperature",
    "sensor.ground_floor_south_wing_kitchen_air_temperature",
    "温度" * 30,
]


def columns(line):
    return len(line) + line.count("温") + line.count("度")


@pytest.mark.parametrize("pearson", [False, True])
def test_records_fit_80_columns_and_long_names_stay_apart(pearson):
    stream = io.StringIO()
    writer = RecordWriter(Format.table, pair_fields(pearson), NAMES, stream)
    values = {"sample": 1_000_000, "n": 65_535, "spearman": -0.5, "kendall": -0.25, "pearson": -1.0}
    for name in NAMES:
        writer.write({"x": name, "y": NAMES[0], "coarse": True, **values})
    lines = stream.getvalue().splitlines()
    assert set(map(columns, lines)) == {80}
    assert len({line.split()[1] for line in lines[1:]}) == len(NAMES)
    assert lines[1].split()[3:6] == ["65535", "-0.5000", "-0.2500"]


def test_names_that_fit_are_whole(capsys):
    print_table([("x", "y", "value", "how"), ("temp", "rh", None, "by hand")])
    assert capsys.readouterr().out == "x     y   value  how\ntemp  rh      -  by hand\n"


def test_a_combining_accent_takes_no_column(capsys):
    name = "de\u0301bit"  # six characters in five columns
    print_table([("x", "y", "value"), (name, "rh", None), ("speed", "rh", None)])
    lines = capsys.readouterr().out.splitlines()
    assert lines == ["x      y   value", f"{name}  rh      -", "speed  rh      -"]
