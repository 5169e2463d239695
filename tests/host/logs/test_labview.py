"""LabVIEW measurement files."""

import pytest

TOP = "LabVIEW Measurement|\nSeparator|Tab\nDate|2031/04/02\n***End_of_Header***|\n|\n"


def segment(names, rows, samples="2|2", step="0.5|0.5"):
    start = "|".join("0.0E+0" if cell else "" for cell in step.split("|"))
    header = f"Channels|2\nSamples|{samples}\nX0|{start}\nDelta_X|{step}\n***End_of_Header***\n"
    return f"{header}X_Value|{names}|Comment\n{rows}"


@pytest.mark.parametrize(("separator", "mark"), [("\t", "."), ("\t", ","), (",", ".")])
@pytest.mark.parametrize(
    "body",
    [
        segment("a|b", "|1.234|5\n|998|6|hot\n|3|7\n"),
        segment("a|b", "0.0|1.234|5\n0.5|998|6\n1.0|3|7\n"),
        segment("a|X_Value|b", "0|1.234|0|5\n0.5|998|0.5|6\n1|3|1|7\n", "3||3", "0.5||0.5"),
        segment("a|b", "|1.234|5\n|998|6\n|\n") + segment("a|b", "|3|7\n"),
        segment("a|b", "|1.234|5\n|998|6\n***Start_Special***\n|8|9\n***End_Special***\n|3|7\n"),
    ],
)
def test_file(read, body, separator, mark):
    log = read((TOP + body).replace(".", mark).replace("|", separator))
    assert (log.names, log.rows) == (["a", "b"], [[1.234, 5], [998, 6], [3, 7]])
    assert log.times == ["0 s", "0.5 s", "1 s"]


def test_channels_of_different_rates_are_aligned_by_time(read):
    body = segment("a|b", "|1|5\n|2|6\n|3|\n|4|\n", samples="4|2", step="0.5|1")
    assert read((TOP + body).replace("|", "\t")).rows == [[1, 5], [2, 5], [3, 6], [4, 6]]
