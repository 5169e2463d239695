"""gzip and .xlsx."""

import datetime
import gzip
import io
import zipfile

import openpyxl
import pytest

from rankcorr_host.logs import open_log

ROWS = [[1.234, 40], [998, 41.5], [-3, 39]]
CSV = b"a,b\n1.234,40\n998,41.5\n-3,39\n"


def workbook(**sheets):
    book, file = openpyxl.Workbook(write_only=True), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


BOOK = workbook(about=[["rate", 10], ["gain", 2]], data=[["a", "b"], *ROWS])


@pytest.mark.parametrize(
    "content",
    [
        gzip.compress(CSV),
        gzip.compress(CSV[:9]) + gzip.compress(CSV[9:]),
        gzip.compress("".join(f"a:{a} b:{b}\n" for a, b in ROWS).encode()),
        BOOK,
        workbook(s=[["Shed, north"], [], [None, "a", "b"], *([None, *row] for row in ROWS)]),
        workbook(s=[[line] for line in CSV.decode().split()]),
    ],
    ids=range(6),
)
def test_packed_log(read, content):
    log = read(content)
    assert (log.names, log.rows) == (["a", "b"], ROWS)


@pytest.mark.parametrize("content", [gzip.compress(CSV), BOOK], ids=["gzip", "xlsx"])
def test_packed_log_down_a_pipe(pipe, content):
    pipe(content)
    with open_log("-") as log:
        assert next(log.blocks()).tolist() == ROWS


def test_cells_of_every_type(read):
    times = [datetime.datetime(2031, 4, 2, 6, minute) for minute in range(3)]
    cells = [[1, 2, "two\nlines"], ["#DIV/0!", 3], [4, None]]
    log = read(
        workbook(
            s=[
                ["when", "a", "b", "note"],
                *([t, *row] for t, row in zip(times, cells, strict=True)),
            ]
        )
    )
    assert (log.rows, log.times[2]) == ([[1, 2], [None, 3], [4, None]], "2031-04-02T06:02:00")
    assert "1 empty (line 4)" in log.notes


def test_choice_of_sheet(read, refusal):
    assert 'Read the sheet "data", of about, data' in read(BOOK).notes
    two = workbook(one=[["a", "b"], *ROWS], two=[["a", "b"], [7, 8]])
    assert read(two, sheet="Two").rows == [[7, 8]]
    assert "Its sheets are: one, two" in refusal(two, sheet="three")


@pytest.mark.parametrize("content", [gzip.compress(CSV)[:-9], b"\x1f\x8b\x08\x00"], ids=range(2))
def test_damaged_gzip(refusal, content):
    assert "damaged or cut short" in refusal(content)


def test_gzip_past_the_limit(refusal, monkeypatch):
    monkeypatch.setattr("rankcorr_host.logs.bytes.decoding.MAX_UNPACKED_BYTES", 10**6)
    assert "limit of 1 MB" in refusal(gzip.compress(CSV * 40_000))


@pytest.mark.parametrize(
    ("part", "limit"),
    [("xl/worksheets/sheet9.xml", "MAX_UNPACKED_BYTES"), ("xl/strings.xml", "MAX_SHARED_BYTES")],
)
def test_workbook_past_the_limit(refusal, monkeypatch, part, limit):
    monkeypatch.setattr(f"rankcorr_host.logs.bytes.workbook.{limit}", 10**6)
    file = io.BytesIO(BOOK)
    with zipfile.ZipFile(file, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(part, " " * 10**6)
    assert "limit of 1 MB" in refusal(file.getvalue())


@pytest.mark.parametrize("counted_on", [False, True])
def test_date_and_time_cells_make_one_clock(read, counted_on):
    """A time that is filled down past midnight is held as one in 1900."""
    after = datetime.datetime(1900, 1, 1, 0, 0, 5)
    times = [datetime.time(23, 59, 55), datetime.time(0), after if counted_on else after.time()]
    days = [datetime.date(2031, 4, day) for day in (2, 3, 3)]
    rows = [[day, time, *row] for day, time, row in zip(days, times, ROWS, strict=True)]
    log = read(workbook(s=[["Date", "Time", "a", "b"], *rows]))
    assert (log.rows, log.times[2], log.clock.period) == (ROWS, "2031-04-03T00:00:05", 5)


@pytest.mark.parametrize("filler", [b"<c><v>1</v></c>", b"<c/>", b"7"])
def test_endless_row_is_refused_before_it_is_parsed(refusal, monkeypatch, filler):
    monkeypatch.delattr("openpyxl.load_workbook")
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        row = b"<worksheet><sheetData><row>" + filler * (4_000_000 // len(filler))
        archive.writestr("xl/worksheets/sheet1.xml", row + b"</row></sheetData></worksheet>")
    assert "in one row. Save the table as CSV" in refusal(file.getvalue())
