"""Writes records, which docs/protocol.md describes. `record` reads them."""

import binascii
import json

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Mapping, Sequence

    from rankcorr import Bank
    from rankcorr.alarm import Alarm

VERSION = 1
ENDING = ',"crc":"%08x"}'

# Each type's fields, in the order in which they are written.
FIELDS = {
    "pair": ("sample", "x", "y", "n", "spearman", "kendall", "coarse", "unordered"),
    "status": (
        "sample", "late", "lost", "faults", "dropped", "run", "boot", "board", "id", "channels",
        "scales", "pairs", "window", "every", "rate", "config", "firmware", "micropython",
    ),
    "raw": ("sample", "readings"),
    "snapshot": ("sample", "part", "parts", "data"),
    "error": ("message", "fatal"),
}  # fmt: skip
OPTIONAL = {
    "pair": ("pearson", "halvings", "alarm", "reason", "missing", "stuck"),
    "status": ("half_life", "exact", "bands"),
}


class Encoder:
    """Makes numbered lines. Each is bytes, and ends in CR LF for the sake of terminals."""

    def __init__(self) -> None:
        self.seq = 0

    def line(self, kind: str, encoded: str = "", **values: object) -> bytes:
        """A record of any type but "pair". Fields that never change may come ready `encoded`."""
        fields = encode_fields(kind, values)
        return self._seal(kind, fields + "," + encoded if encoded else fields)

    def pairs(
        self,
        bank: "Bank",
        troubles: "Sequence[str | None]" = (),
        alarms: "Mapping[int, Alarm] | None" = None,
    ) -> "Iterator[bytes]":
        """A record for each of the bank's pairs. Do not update the bank until the last one.

        `troubles` has "missing", "stuck" or None for each channel. `alarms` goes by pairs' indexes.
        """
        sample = bank.samples
        names = [json.dumps(channel.name) for channel in bank.channels]
        for index, pair in enumerate(bank.pairs):
            fields = (
                '"sample":%d,"x":%s,"y":%s,"n":%d,'
                '"spearman":%s,"kendall":%s,"coarse":%s,"unordered":%s'
            ) % (
                sample,
                names[pair.x],
                names[pair.y],
                pair.n,
                _decimal(pair.spearman_ppm()),
                _decimal(pair.kendall_ppm()),
                "true" if pair.coarse else "false",
                _decimal(pair.unordered_ppm()),
            )
            if pair.pearson:
                fields += ',"pearson":' + _decimal(pair.pearson.pearson_ppm())
            if pair.halvings:
                fields += ',"halvings":%d' % pair.halvings
            if alarms and index in alarms:
                reason = alarms[index].reason
                fields += ',"alarm":true,"reason":"%s"' % reason if reason else ',"alarm":false'
            for trouble in ("missing", "stuck"):
                if trouble in troubles:
                    named = [names[at] for at in (pair.x, pair.y) if troubles[at] == trouble]
                    if named:
                        fields += ',"%s":[%s]' % (trouble, ",".join(named))
            yield self._seal("pair", fields)

    def raw(self, sample: int, readings: "list[int | None]") -> bytes:
        """The same as `line`, in less time: there is one for every sample."""
        return self._seal("raw", '"sample":%d,"readings":%s' % (sample, json.dumps(readings)))

    def _seal(self, kind: str, fields: str) -> bytes:
        body = ('{"v":%d,"type":"%s","seq":%d,%s' % (VERSION, kind, self.seq, fields)).encode()
        self.seq += 1
        return body + (ENDING % binascii.crc32(body) + "\r\n").encode()


def encode_fields(kind: str, values: "dict[str, object]") -> str:
    keys = [key for key in FIELDS[kind] + OPTIONAL.get(kind, ()) if key in values]
    return ",".join(['"%s":%s' % (key, json.dumps(values[key])) for key in keys])


def _decimal(ppm: "int | None") -> str:
    """Never through a float, which on a board holds only about seven digits."""
    if ppm is None:
        return "null"
    return "%s%d.%06d" % ("-" if ppm < 0 else "", abs(ppm) // 1_000_000, abs(ppm) % 1_000_000)
