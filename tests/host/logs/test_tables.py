"""An ordinary file gives the same result as a clean one."""

import pytest

HEADER = "temp,rh\n"
BODY = "21.5,40\n-3.25,41.5\n22,39\n19.75,42\n"
CLEAN = HEADER + BODY
ROWS = [[21.5, 40], [-3.25, 41.5], [22, 39], [19.75, 42]]


def each_line(pattern, text=BODY):
    return "".join(pattern.format(line, i) + "\n" for i, line in enumerate(text.splitlines()))


def with_decimal_comma(separator):
    return CLEAN.replace(",", separator).replace(".", ",")


TIMED = each_line("2024-03-01 10:00:0{1},{0}")
QUIET_FORMS = {
    "clean": CLEAN,
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "spaces": CLEAN.replace(",", " "),
    "aligned with spaces": each_line("  {0} ", CLEAN.replace(",", "    ")),
    "comma and space": CLEAN.replace(",", ", "),
    "comma and tab": CLEAN.replace(",", ",\t"),
    "decimal comma, semicolons": with_decimal_comma(";"),
    "decimal comma, tabs": with_decimal_comma("\t"),
    "decimal comma, spaces": with_decimal_comma(" "),
    "decimal comma, quoted": each_line('"{0}"', with_decimal_comma('","')),
    "E notation": HEADER + "2.15E+01,4e1\n-325e-2,4.15e1\n2.2E1,+39\n1.975e1,42\n",
    "whole numbers with .0": CLEAN.replace("22,39", "22.0,39.0"),
    "quoted": each_line('"{0}"', CLEAN.replace(",", '","')),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "CR CR LF": CLEAN.replace("\n", "\r\r\n"),
    "mixed line ends": CLEAN.replace("\n", "\r\n", 2),
    "UTF-8 with a mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 big-endian, no mark": CLEAN.encode("utf-16-be"),
    "UTF-16 little-endian, no mark": CLEAN.encode("utf-16-le"),
    "UTF-32": CLEAN.encode("utf-32"),
    "header as a comment": "# " + CLEAN,
    "header as a comment, spaces": "# " + CLEAN.replace(",", " "),
    "empty trailing columns": each_line("{0},,", CLEAN),
    "separator after readings only": HEADER + each_line("{0},"),
    "separator after names only": "temp,rh,\n" + BODY,
    "empty trailing rows": CLEAN + ",\n,\n\n  \n",
    "blank lines": "\n" + CLEAN.replace("\n", "\n\n"),
    "NUL padding": CLEAN + "\0" * 2_000_000,
    "printed tuples": HEADER + each_line("({0})", BODY.replace(",", ", ")),
    "typographic minus": CLEAN.replace("-", "\u2212"),
    "negative in brackets": CLEAN.replace("-3.25", "(3.25)"),
    "minus behind": CLEAN.replace("-3.25", "3.25-"),
    "apostrophe before a number": CLEAN.replace("-", "'-"),
}
NOTED_FORMS = {
    "title": "Greenhouse 3\n\n" + CLEAN,
    "title padded by a spreadsheet": "Greenhouse 3,\n,\n" + CLEAN,
    "title as wide as the table": "Greenhouse,north\n" + CLEAN,
    "title, spaces": "Greenhouse log of 3 May\n" + CLEAN.replace(",", " "),
    "comments": "# logger 2, v1.4\n// rate, 10\n" + CLEAN,
    "comment below the header": HEADER + "# started, 12\n" + BODY,
    "comment among readings": CLEAN.replace("22,", "#23,50\n22,"),
    "settings": "Serial,12345\nInterval,10\nSite,roof\n" + CLEAN,
    "many settings": "".join(f"key{i},{i}\n" for i in range(30)) + "time,temp,rh\n" + TIMED,
    "separator declared": "sep=;\n" + with_decimal_comma(";"),
    "units": HEADER + "°C,%\n" + BODY,
    "two rows of units": HEADER + "[degC],[%RH]\nAvg,Smp\n" + BODY,
    "dashes for units": HEADER + "-,-\n" + BODY,
    "group names": "Inside,\n" + CLEAN,
    "TOA5": '"TOA5","a","b"\n"TIMESTAMP","temp","rh"\n"TS","a","b"\n"","Smp","Smp"\n' + TIMED,
    "header repeated": CLEAN.replace("22,", HEADER + "22,"),
    "title and header repeated": "Boot,7\n" + CLEAN.replace("22,", "Boot,7\n" + HEADER + "22,"),
    "joined files with marks": "\ufeff" + CLEAN.replace("22,", "\ufeff" + HEADER + "22,"),
    "message among readings": CLEAN.replace("22,", "wifi lost\nretry,later\n22,"),
    "totals": "time,temp,rh\n" + TIMED + "Total,60,162.5\n",
    "code fence": f"```csv\n{CLEAN}```\n",
    "timestamps": "time,temp,rh\n" + TIMED,
    "timestamps, spaces": ("time,temp,rh\n" + TIMED).replace(",", " "),
    "units apart, tabs": "time\ttemp\trh\n"
    + each_line("3 Jan 2024 10:0{1},{0}").replace(",", "\t"),
    "text with other separators": "temp,rh,note\n" + each_line("{0},took {1} ms; fine"),
    "text over two lines": "temp,rh,note\n" + each_line('{0},"a {1}\nb"'),
    "text that is often absent": "temp,rh,note\n" + BODY.replace("39", "39,door"),
    "no name for the counter": HEADER + each_line("{1},{0}"),
    "empty name for the counter": "," + HEADER + each_line("{1},{0}"),
    "no name for the time": HEADER + TIMED,
    "no name for the seconds": HEADER + each_line("{1}.5,{0}"),
    "no name for the last text": HEADER + each_line("{0},ok"),
    "one name for much text": "gps," + HEADER + each_line('"$A,1","$B,{1}",{0}'),
}


@pytest.mark.parametrize("form", QUIET_FORMS)
def test_form_needs_no_remark(read, form):
    log = read(QUIET_FORMS[form])
    assert (log.names, log.rows, log.notes) == (["temp", "rh"], ROWS, "")


@pytest.mark.parametrize("form", NOTED_FORMS)
def test_form_says_what_it_left_out(read, form):
    log = read(NOTED_FORMS[form])
    assert (log.names, log.rows) == (["temp", "rh"], ROWS)
    assert log.notes


@pytest.mark.parametrize("size", [1, 2, 3, 7])
@pytest.mark.parametrize("form", ["CRLF", "CR CR LF", "text over two lines", "header repeated"])
def test_chunk_ends_change_nothing(read, monkeypatch, form, size):
    content = (QUIET_FORMS | NOTED_FORMS)[form]
    whole = read(content)
    monkeypatch.setattr("rankcorr_host.logs.bytes.decoding.CHUNK_BYTES", size)
    assert read(content) == whole


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("utf-8", ["温度 °C", "größe"]),
        ("cp1252", ["Temp °C", "größe µm"]),
        ("cp1251", ["Температура воздуха", "Влажность воздуха"]),
        ("cp932", ["温度センサー", "湿度センサー"]),
    ],
)
def test_code_pages(read, encoding, names):
    log = read((",".join(names) + "\n" + BODY).encode(encoding))
    assert (log.names, log.rows) == (names, ROWS)
    assert ("--encoding" in log.notes) == (encoding != "utf-8")


def test_encoding_can_be_given(read, refusal):
    content = ("tlak č,rh\n" + BODY).encode("cp1250")
    assert "--encoding" in refusal(content, columns=("tlak č",))
    assert read(content, encoding="cp1250").names == ["tlak č", "rh"]


def test_no_header(read):
    log = read(BODY)
    assert (log.names, log.rows) == (["column1", "column2"], ROWS)
    assert "no header" in log.notes


def test_title_and_no_header(read):
    assert read("Greenhouse 3\n" + BODY).rows == ROWS


def test_units_stay_with_names_parted_by_spaces(read):
    assert read("temp (C) rh [%]\n" + BODY.replace(",", " ")).names == ["temp (C)", "rh [%]"]


def test_header_of_numbers(read, refusal):
    assert read("time,410,435\n" + TIMED).names == ["410", "435"]
    pandas = read("0,1\n" + BODY.replace("22,39", "22.0,39.0"))
    assert (pandas.names, pandas.rows) == (["0", "1"], ROWS)
    assert "--header 1" in refusal("410,435\n" + BODY)
    assert read("410,435\n" + BODY, header=1).rows == ROWS
    assert read("410,435\n" + BODY, header=0).rows == [[410, 435], *ROWS]


def test_whole_readings_in_the_first_row_are_no_header(read):
    assert read("20,40\n" + BODY).rows == [[20, 40], *ROWS]
    assert read("1,2\n2,4\n3,6\n4,8\n5,10\n").rows[0] == [1, 2]


def test_header_line_can_be_given(read, refusal):
    log = read(HEADER + "outside air,by the door\n" + BODY, header=1)
    assert (log.names, log.rows) == (["temp", "rh"], ROWS)
    assert "line 99" in refusal(CLEAN, header=99)


@pytest.mark.parametrize("body", [each_line("{0},7.5"), each_line("ok,{0}")])
def test_short_header_that_fits_either_end_is_refused(refusal, body):
    assert "--align left" in refusal(HEADER + body)


def test_align_settles_a_short_header(read):
    content = HEADER + each_line("7.5,{0}")
    assert read(content, align="right", columns=("temp", "rh")).rows == ROWS
    assert read(content, align="left").names == ["temp", "rh", "column3"]


def test_decimal_commas_between_commas_are_refused(refusal):
    assert "decimal commas" in refusal(HEADER + "21,5,40,2\n22,5,41,7\n20,1,39,0\n")
