"""Fetches a snapshot from a running board, which goes on sampling."""

import base64
import io
import time
from pathlib import Path
from threading import Event

from rankcorr_formats import FormatError, snapshot

from ..errors import RankcorrError
from ..files import check_output, write_atomically
from .attach import require_running, require_status
from .link import Link

PART_S = 20.0  # a board that has to copy its state to flash is slow to send the first
_ATTEMPTS = 5
_MAX_BYTES = 64 << 20  # several times any board's RAM


def save_snapshot(port: str, path: Path) -> snapshot.Snapshot:
    """Write the board's snapshot to `path`, only if it is whole and consistent."""
    check_output(path)
    with Link(port) as link:
        require_status(link, Event())
        data = next(filter(None, (_transfer(link) for _ in range(_ATTEMPTS))), None)
    if not data:
        raise RankcorrError(
            f"The snapshot from {port} did not arrive whole in {_ATTEMPTS} attempts. Check the "
            "cable. If reports fill the line, raise the config's `every`."
        )
    try:
        checked = snapshot.read(io.BytesIO(data))
    except FormatError as error:
        raise RankcorrError(f"Nothing was saved from {port}, because {error}.") from None
    with write_atomically(path) as file:
        file.write(data)
    return checked


def _transfer(link: Link) -> bytes | None:
    """The snapshot's bytes, or None if a part went missing."""
    link.send("snapshot")
    data = bytearray()
    received = 0
    deadline = time.monotonic() + PART_S
    while time.monotonic() < deadline:
        records = link.read() or []
        for record in records:
            if record["type"] == "error" and "snapshot" in record["message"]:
                raise RankcorrError(f"The board on {link.port} says: {record['message']}.")
            if record["type"] != "snapshot":
                continue
            if record["part"] == 1:
                data, received = bytearray(), 0
            if record["part"] != received + 1:
                if received:
                    return None
                continue  # the rest of an earlier transfer
            data += base64.b64decode(record["data"])
            received += 1
            if len(data) > _MAX_BYTES:
                raise RankcorrError(
                    f"The snapshot from {link.port} is over {_MAX_BYTES >> 20} MiB, which is the "
                    "limit. Use fewer bins or pairs."
                )
            if received == record["parts"]:
                return bytes(data)
            deadline = time.monotonic() + PART_S
        require_running(link, records)
    return None
