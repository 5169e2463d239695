import io
from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np
import pytest

from rankcorr_host.errors import RankcorrError
from rankcorr_host.logs import LogOptions, open_log


@dataclass
class Result:
    names: list
    rows: list  # None is a missing reading
    notes: str
    remembered: dict
    clock: object
    times: list  # as they are shown
    counts: tuple  # of rows used and skipped
    window: int | None
    labels: list
    name: str


@pytest.fixture(scope="session")
def read(tmp_path_factory):
    """Save text or bytes as a log, or a dict of them as several, and read all of it."""
    folder = tmp_path_factory.mktemp("logs")

    def read(content, options=None, labels=False, window=None, **given):
        files = content if isinstance(content, dict) else {"log.csv": content}
        for name, data in files.items():
            (folder / name).parent.mkdir(exist_ok=True)
            (folder / name).write_bytes(data.encode() if isinstance(data, str) else data)
        paths = [folder / name for name in files]
        with open_log(paths, options or LogOptions(**given), labels=labels) as log:
            count = window and log.samples_in(window)
            timed = [
                pair
                for times, block in log.timed_blocks()
                for pair in zip(times, block, strict=True)
            ]
            return Result(
                log.names,
                [[None if np.isnan(x) else x for x in row.tolist()] for _, row in timed],
                "\n".join(log.notes()),
                log.remembered(),
                log.clock,
                [log.clock.format(time) for time, _ in timed] if log.clock else [],
                (log.rows_used, log.rows_skipped),
                count,
                log.labels,
                log.name,
            )

    return read


@pytest.fixture(scope="session")
def refusal(read):
    """The message with which a log is refused."""

    def refusal(*arguments, **given):
        with pytest.raises(RankcorrError) as caught:
            read(*arguments, **given)
        return str(caught.value)

    return refusal


@pytest.fixture
def small_chunks(monkeypatch):
    """Make a short log span many chunks, as a long one does."""
    monkeypatch.setattr("rankcorr_host.logs.bytes.decoding.CHUNK_BYTES", 256)
    monkeypatch.setattr("rankcorr_host.logs.bytes.decoding._HEAD_LINES", 60)


@pytest.fixture
def pipe(monkeypatch):
    """Put bytes on a standard input that cannot seek."""

    class Pipe(io.BytesIO):
        def seekable(self):
            return False

        def seek(self, *_):
            raise io.UnsupportedOperation

    return lambda content: monkeypatch.setattr("sys.stdin", SimpleNamespace(buffer=Pipe(content)))
