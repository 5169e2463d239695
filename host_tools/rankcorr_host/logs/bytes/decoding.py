"""Reads a log's bytes as often as needed, even from a pipe, and turns them into lines."""

import codecs
import gzip
import os
import re
import sys
import tempfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import IO, NamedTuple, cast

from ...errors import RankcorrError
from ...files import writing
from ...showing.progress import ProgressBar

CHUNK_BYTES = 1 << 17
MAX_UNPACKED_BYTES = 500_000_000
MAX_LINE_CHARS = 1_000_000

_SPOOL_IN_MEMORY_BYTES = 1 << 22
_HEAD_LINES = 3000
_HEAD_CHARS = 1_000_000
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",  # before UTF-16's, with which it begins
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
_NOT_TEXT = {
    (b"\xd0\xcf\x11\xe0",): "an old or a locked workbook. Save the table as CSV or .xlsx",
    (b"\x1f\x8b", b"BZh91AY", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd"): "compressed. Unpack it first",
    (b"PAR1\x15", b"\x89HDF", b"SQLite format 3\0", b"\x93NUMPY"): "binary. Export it as CSV",
}
_CODE_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "cp949", "cp950", "gb18030"]
# Matches: "\x02"
_CONTROL = re.compile(rb"[\x01-\x08\x0e-\x19]")
# A card that lost power holds runs of NUL. A space keeps the digits on either side apart.
# Matches: "21«\0\0\0»40"
_PADDING = re.compile("[\0\x1a]+")
# Matches: "\n", "\r", "\r\r\n"
_LINE_END = re.compile("\r{0,2}\n|\r")  # Windows turns a board's CR LF into CR CR LF
# Matches: "Temp «\xb0»C"
_NOT_ASCII = re.compile(rb"[\x80-\xff]+")


def write_scratch(scratch: IO[bytes], content: bytes) -> None:
    """Write to a temporary file, and name its folder if that is full."""
    with writing(Path(tempfile.gettempdir())):
        scratch.write(content)
        scratch.flush()


class Source:
    """Hands out a log in chunks, one pass at a time. `stack` closes all that it opens."""

    def __init__(self, name: str, file: IO[bytes], stack: ExitStack, bar: ProgressBar) -> None:
        self.name = name
        self.stack = stack
        self._file = file
        self._bar = bar
        self._start = file.tell() if file.seekable() else None
        self._size = file.seek(0, os.SEEK_END) if file.seekable() else None
        self._spool = stack.enter_context(tempfile.SpooledTemporaryFile(_SPOOL_IN_MEMORY_BYTES))  # noqa: SIM115

    def chunks(self, last_pass: bool = False) -> Iterator[bytes]:
        """The log from its start. What a pipe gives before the last pass is kept for the next."""
        self._spool.seek(0)
        yield from iter(partial(self._spool.read, CHUNK_BYTES), b"")
        done = self._spool.tell() if self._start is None else self._file.seek(self._start)
        while chunk := self._file.read(CHUNK_BYTES):
            if self._start is None and not last_pass:
                write_scratch(self._spool, chunk)
            yield chunk
            self._bar.show(done := done + len(chunk), self._size)
        self._bar.hide()

    def starts_with(self, signature: bytes) -> bool:
        return next(self.chunks(), b"").startswith(signature)

    def whole(self) -> IO[bytes]:
        """The log as a file that can seek, at its start."""
        if self._start is not None:
            self._file.seek(self._start)
            return self._file
        copy = self.scratch()
        for chunk in self.chunks():
            write_scratch(copy, chunk)
        copy.seek(0)
        return copy

    def scratch(self) -> IO[bytes]:
        """A temporary file that lasts as long as the log is open."""
        with writing(Path(tempfile.gettempdir())):
            return self.stack.enter_context(tempfile.TemporaryFile())

    def unpacked(self, file: IO[bytes]) -> "Source":
        """The same log, from a file that it has been unpacked into."""
        file.seek(0)
        return Source(self.name, file, self.stack, self._bar)


def open_source(name: str, stack: ExitStack, progress: bool) -> Source:
    """Open a file, or standard input for "-", and unpack gzip."""
    if os.path.isdir(name):
        raise RankcorrError(f"{name} is a folder. Name a log file.")
    try:
        file = sys.stdin.buffer if name == "-" else stack.enter_context(Path(name).open("rb"))  # noqa: SIM115
    except OSError as error:
        raise RankcorrError(f"Cannot read {name}: {error.strerror}.") from None
    name = "standard input" if name == "-" else name
    bar = ProgressBar(os.path.basename(name), wanted=progress)
    stack.callback(bar.hide)
    source = Source(name, file, stack, bar)
    return _gunzipped(source) if source.starts_with(b"\x1f\x8b") else source


def _gunzipped(source: Source) -> Source:
    """The log, unpacked. A first pass finds damage or excess size before any result is printed."""
    file = source.stack.enter_context(gzip.GzipFile(fileobj=source.whole(), mode="rb"))
    way_out = "Unpack it with `gunzip -c`, and give the result as a file or on standard input."
    try:
        while file.read(CHUNK_BYTES):
            if file.tell() > MAX_UNPACKED_BYTES:
                raise RankcorrError(
                    f"{source.name} unpacks to more than the limit of "
                    f"{MAX_UNPACKED_BYTES // 10**6} MB. {way_out}"
                )
    except (OSError, EOFError, zlib.error):
        raise RankcorrError(f"{source.name} is gzip, but damaged or cut short. {way_out}") from None
    return source.unpacked(cast(IO[bytes], file))


def _as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("rankcorr-western", _as_western)


class Lines(NamedTuple):
    """Consecutive lines, without their ends."""

    first: int
    texts: list[str]
    ended: bool = True  # False where the log stops without ending the last of them


class Text:
    """A log's lines. `head` holds the first of them, by which its form is judged."""

    def __init__(self, source: Source, encoding: str | None) -> None:
        self.source = source
        self.name = source.name
        start = next(source.chunks(), b"")
        self._codec = self._evident_codec(start, encoding)
        self.guess = None if self._codec else _code_page(start)  # if one had to be assumed
        texts: list[str] = []
        for lines in self.lines():
            texts += lines.texts
            if len(texts) >= _HEAD_LINES or sum(map(len, texts)) >= _HEAD_CHARS:
                break
        self.head = Lines(1, texts[:_HEAD_LINES])

    def lines(self, last_pass: bool = False) -> Iterator[Lines]:
        """A pass over the log, split at any kind of line end."""
        first, rest = 1, ""
        for text in self._decoded(last_pass):
            text = rest + text
            whole = text.removesuffix("\r").removesuffix("\r")  # their LF may be in the next chunk
            plain = whole.replace("\r\n", "\n")
            texts = _LINE_END.split(whole) if "\r" in plain else plain.split("\n")
            if len(whole) > MAX_LINE_CHARS and len(long := max(texts, key=len)) > MAX_LINE_CHARS:
                raise RankcorrError(
                    f"Line {first + texts.index(long):,} of {self.name} is longer than the limit "
                    f"of {MAX_LINE_CHARS:,} characters. A log is text with one sample on each line."
                )
            rest = texts.pop() + text[len(whole) :]
            if texts:
                yield Lines(first, texts)
            first += len(texts)
        if rest.strip():
            yield Lines(first, [rest.rstrip("\r")], ended=rest.endswith("\r"))

    def _decoded(self, last_pass: bool) -> Iterator[str]:
        codec, errors = self._codec or self.guess, "replace"
        if codec is None or self.guess == "cp1252":  # a Western log may be UTF-8 in parts
            codec, errors = "utf-8", "rankcorr-western"
        try:
            for text in codecs.iterdecode(self.source.chunks(last_pass), codec, errors):
                if "\0" in text or "\x1a" in text:
                    text = _PADDING.sub(" ", text)
                yield text.replace("\ufeff", "")  # joined logs have a mark at each joint
        except UnicodeError:
            raise RankcorrError(f"{self.name} is not {codec} text. Change --encoding.") from None

    def _evident_codec(self, start: bytes, given: str | None) -> str | None:
        for signatures, problem in _NOT_TEXT.items():
            if start.startswith(signatures):
                raise RankcorrError(f"{self.name} is not a text log: it is {problem}.")
        marked = (codec for mark, codec in _BYTE_ORDER_MARKS.items() if start.startswith(mark))
        if codec := next(marked, given):
            return codec
        even, odd = start[0::2].count(0), start[1::2].count(0)
        if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 20:
            return "utf-16-be" if even > odd else "utf-16-le"
        if len(_CONTROL.findall(start)) > 20 + len(start) / 20:
            raise RankcorrError(f"{self.name} is not a text log: it is binary. Export it as CSV.")
        return None


class Edited(Text):
    """A log with each of its lines changed in one way."""

    def __init__(self, text: Text, edit: Callable[[str], str]) -> None:
        self.source, self.name, self._text, self._edit = text.source, text.name, text, edit
        self.head = self._edited(text.head)

    def lines(self, last_pass: bool = False) -> Iterator[Lines]:
        return map(self._edited, self._text.lines(last_pass))

    def _edited(self, lines: Lines) -> Lines:
        return lines._replace(texts=list(map(self._edit, lines.texts)))


def _code_page(start: bytes) -> str | None:
    """A guess at the encoding of a log that begins with these bytes, or None for UTF-8."""
    start = start[: max(start.rfind(b"\n"), start.rfind(b"\r")) + 1] or start  # no half characters
    runs = _NOT_ASCII.findall(start)
    foreign = [run for run in runs if run.decode("utf-8", "ignore").encode() != run]
    # Western text has an accent here and there, where other scripts fill whole words.
    if sum(len(run) if len(run) > 2 else -len(run) for run in foreign) > 0:
        from charset_normalizer import from_bytes

        words = b"\n".join(line for line in start.splitlines() if not line.isascii())
        if match := from_bytes(words, cp_isolation=_CODE_PAGES).best():
            return match.encoding
    return "cp1252" if foreign else None
