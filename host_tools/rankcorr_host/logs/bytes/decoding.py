"""Turns a log's bytes into lines."""

import codecs
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from ...errors import RankcorrError
from .source import Source

MAX_LINE_CHARS = 1_000_000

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
_CONTROL = re.compile(rb"[\x01-\x08\x0e-\x19]")
# A card that lost power holds runs of NUL. A space keeps the digits on either side apart.
_PADDING = re.compile("[\0\x1a]+")
_LINE_END = re.compile("\r{0,2}\n|\r")  # Windows turns a board's CR LF into CR CR LF


def _as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("rankcorr-western", _as_western)


@dataclass(frozen=True)
class Encoding:
    """How a log's bytes are decoded, and the code page that was assumed, if any."""

    codec: str
    errors: str = "replace"
    guess: str | None = None


@dataclass(frozen=True)
class Lines:
    """Consecutive lines, without their ends."""

    first: int
    texts: list[str]
    ended: bool = True  # False where the log stops without ending the last of them


class Text:
    """A log's lines. `head` holds the first of them, by which its form is judged."""

    def __init__(self, source: Source, encoding: str | None) -> None:
        self.source = source
        self.name = source.name
        self.encoding = find_encoding(self.name, next(source.chunks(), b""), encoding)
        texts: list[str] = []
        for lines in self.lines():
            texts += lines.texts
            if len(texts) >= _HEAD_LINES or sum(map(len, texts)) >= _HEAD_CHARS:
                break
        self.head = Lines(1, texts[:_HEAD_LINES])

    def lines(self, last_pass: bool = False) -> Iterator[Lines]:
        return read_lines(self.name, self.source.chunks(last_pass), self.encoding)


def find_encoding(name: str, head: bytes, given: str | None) -> Encoding:
    """Choose the encoding from the first bytes of a log."""
    for signatures, problem in _NOT_TEXT.items():
        if head.startswith(signatures):
            raise RankcorrError(f"{name} is not a text log: it is {problem}.")
    for mark, codec in _BYTE_ORDER_MARKS.items():
        if head.startswith(mark):
            return Encoding(codec)
    if given:
        return Encoding(given)
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 20:
        return Encoding("utf-16-be" if even > odd else "utf-16-le")
    if len(_CONTROL.findall(head)) > 20 + len(head) / 20:
        raise RankcorrError(f"{name} is not a text log: it is binary. Export it as CSV.")
    return _utf8_or_code_page(head)


def _utf8_or_code_page(head: bytes) -> Encoding:
    head = head[: max(head.rfind(b"\n"), head.rfind(b"\r")) + 1] or head  # no half characters
    foreign = [run for run in re.findall(rb"[\x80-\xff]+", head) if not _is_utf8(run)]
    # Western text has an accent here and there, where other scripts fill whole words.
    if sum(len(run) if len(run) > 2 else -len(run) for run in foreign) > 0:
        from charset_normalizer import from_bytes

        words = b"\n".join(line for line in head.splitlines() if not line.isascii())
        if match := from_bytes(words, cp_isolation=_CODE_PAGES).best():
            return Encoding(match.encoding, guess=match.encoding)
    return Encoding("utf-8", "rankcorr-western", guess="cp1252" if foreign else None)


def _is_utf8(data: bytes) -> bool:
    return data.decode("utf-8", "ignore").encode() == data


def read_lines(name: str, chunks: Iterable[bytes], encoding: Encoding) -> Iterator[Lines]:
    """Decode chunks and split them at any kind of line end."""
    first, rest = 1, ""
    for text in _decode(name, chunks, encoding):
        text = rest + text
        whole = text.removesuffix("\r").removesuffix("\r")  # their LF may be in the next chunk
        plain = whole.replace("\r\n", "\n")
        texts = _LINE_END.split(whole) if "\r" in plain else plain.split("\n")
        if len(whole) > MAX_LINE_CHARS:
            _check_lengths(name, first, texts)
        rest = texts.pop() + text[len(whole) :]
        if texts:
            yield Lines(first, texts)
        first += len(texts)
    if rest.strip():
        yield Lines(first, [rest.rstrip("\r")], ended=rest.endswith("\r"))


def _decode(name: str, chunks: Iterable[bytes], encoding: Encoding) -> Iterator[str]:
    try:
        for text in codecs.iterdecode(chunks, encoding.codec, encoding.errors):
            if "\0" in text or "\x1a" in text:
                text = _PADDING.sub(" ", text)
            yield text.replace("\ufeff", "")  # joined logs have a mark at each joint
    except UnicodeError:
        raise RankcorrError(f"{name} is not {encoding.codec} text. Change --encoding.") from None


def _check_lengths(name: str, first: int, texts: list[str]) -> None:
    if len(longest := max(texts, key=len)) > MAX_LINE_CHARS:
        raise RankcorrError(
            f"Line {first + texts.index(longest):,} of {name} is longer than the limit of "
            f"{MAX_LINE_CHARS:,} characters. A log is text with one sample on each line."
        )
