"""Missing readings and damaged rows are counted, and never become wrong numbers."""

import pytest

TOP = "a,b\n1.5,20.25\n2.5,21.50\n3.5,19.75\n"
TOP_ROWS = [[1.5, 20.25], [2.5, 21.5], [3.5, 19.75]]
END, END_ROW = "9.5,22.00\n", [9.5, 22]


@pytest.mark.parametrize(
    ("cell", "reason"),
    [
        ("", "empty"),
        *((word, "marked as missing") for word in ("NaN", "NA", '"NAN"', "n/a", "#DIV/0!", "-")),
        *((word, "infinite") for word in ("inf", "-Infinity", "1e999")),
        *((word, "unreadable") for word in ("oops", "1_0", "1.2.3", "0x1F", "4 5", "4\x005")),
        ('"4,5"', "with the other decimal mark"),
        ('"4,512"', "with the other decimal mark"),
    ],
)
def test_cell_without_a_reading(read, cell, reason):
    log = read(f"{TOP}{cell},7\n{END}")
    assert log.rows == [*TOP_ROWS, [None, 7], END_ROW]
    assert "1 of 5 rows had a missing reading" in log.notes
    assert f'Missing from "a": 1 {reason} (line 5' in log.notes


def test_stray_text_in_the_first_row_is_no_header(read):
    log = read("a,b\noops,7\n1,2\n3,4\n")
    assert (log.names, log.rows) == (["a", "b"], [[None, 7], [1, 2], [3, 4]])


def test_sample_with_no_readings_keeps_its_place(read):
    assert read(f"{TOP},\nNA,NA\n{END},\n").rows == [*TOP_ROWS, *[[None, None]] * 2, END_ROW]


def test_first_sample_may_have_no_readings(read):
    assert read("a,b\n,\n1,2\n").rows == [[None, None], [1, 2]]


def test_empty_row_among_timed_samples_is_no_sample(read):
    assert read("ms,a,b\n10,1,5\n,,\n20,4,2\n").rows == [[1, 5], [4, 2]]


def test_sentinels_are_compared_as_numbers(read):
    log = read("a;b\n1,5;-200\n-200,0;3\n2,5;-2E2\n999;4\n", missing=(-200, 999))
    assert log.rows == [[1.5, None], [None, 3], [2.5, None], [None, 4]]
    assert "2 marked -200" in log.notes
    assert "--missing" not in log.notes


@pytest.mark.parametrize("sentinel", [-200, -999.9, 65535, 85])
def test_undeclared_sentinel_gets_a_warning(read, sentinel):
    rows = (f"{sentinel if i % 10 == 3 else 20 + i * 7 % 31 / 10},{i % 7}\n" for i in range(50))
    assert f"--missing {sentinel}." in read("a,b\n" + "".join(rows)).notes


def test_ordinary_values_get_no_sentinel_warning(read):
    rows = (f"{i * 7 % 500 - 300},{1000 * (i % 3 == 0)}\n" for i in range(1000))
    assert read("a,b\n" + "".join(rows)).notes == ""


@pytest.mark.parametrize(("row", "reason"), [("4,5,6", "too many"), ("4", "too few")])
def test_row_of_the_wrong_width_is_skipped(read, row, reason):
    log = read(f"{TOP}{row}\n{END}")
    assert log.rows == [*TOP_ROWS, END_ROW]
    assert f"Skipped 1 row: 1 with {reason} fields (line 5)" in log.notes


def test_text_of_any_length_may_lead_the_readings(read):
    rows = ["$A,$B,1,2"] * 5 + ["$A,$B,$C,3,4", "$A,5,6", "$A,$B,7", "$A,$B,8,9,1"]
    log = read("gps,a,b\n" + "\n".join(rows) + "\n")
    assert log.rows == [[1, 2]] * 5 + [[3, 4], [5, 6]]
    assert "Skipped 2 rows" in log.notes


@pytest.mark.parametrize("later", ["fine", 'fine"', '"fine"'])
@pytest.mark.parametrize("distance", [0, 3, 50])
def test_unclosed_quote_swallows_nothing(read, later, distance):
    log = read('a,b,note\n1,2,ok\n3,4,"oops\n' + "5,6,ok\n" * distance + f"7,8,{later}\n")
    assert log.rows == [[1, 2], [3, 4], *[[5, 6]] * distance, [7, 8]]


def test_another_header_after_a_restart_is_refused(refusal):
    assert "change on line 5" in refusal(f"{TOP}b,a\n{END}")


@pytest.mark.parametrize("last", ["4", "4.5,", "4.5,2", "4.5,22.", "4.5,22.1", "4.5,-", '4.5,"22'])
def test_last_line_cut_short_is_skipped(read, last):
    log = read(TOP + last)
    assert log.rows == TOP_ROWS
    assert "1 cut short (line 5" in log.notes


def test_whole_number_cut_short(read):
    top = "a,b\n1,1013\n5,1009\n2,1001\n"
    assert len(read(top + "3,10").rows) == 3
    assert read(top + "3,999").rows[-1] == [3, 999]


def test_missing_final_line_end_is_no_cut(read):
    log = read(TOP + END.strip())
    assert (log.rows, log.notes) == ([*TOP_ROWS, END_ROW], "")


def test_last_reading_that_may_be_cut_is_kept_and_noted(read):
    log = read("a,b\n1,20.25\n5,21\n2,19.5\n3,22")
    assert log.rows[-1] == [3, 22]
    assert "no line end" in log.notes


def test_cut_in_a_column_that_is_not_read_loses_nothing(read):
    assert read(TOP + "4.5,2", columns=("a",)).rows[-1] == [4.5]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"a,b\n", "no rows of numbers"),
        (b"just some\nwords here\n", "no rows of numbers"),
        (b"PK\x03\x04\x14\x00", "Save the table as CSV"),
        (bytes(range(256)) * 9, "it is binary"),
        (b"a,b\n<21.5>,<40>\n<22>,<41>\n", "--pattern"),
        (b"BZh91AY&SY", "Unpack"),
        (b"a,b\n" + b"7" * 1_100_000, "Line 2 of"),
        (b"1," * 10_001 + b"\n", "limit is 10,000"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_log_is_refused(refusal, content, cause):
    assert cause in refusal(content)
