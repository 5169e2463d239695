"""Writes records, which docs/protocol.md describes. `record` reads them."""

import binascii
from json import dumps

from rankcorr.engine.block import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterator, Mapping, Sequence

    from rankcorr import Bank
    from rankcorr.alarm import Alarm

VERSION = 1
ENDING = ',"crc":"%08x"}'


class Encoder:
    """Makes numbered lines. Each is bytes, and ends in CR LF for the sake of terminals."""

    def __init__(self) -> None:
        self.seq = 0

    def line(self, kind: str, encoded: str) -> bytes:
        """A record of this type, given its fields as JSON without the braces."""
        line = ('{"v":%d,"type":"%s","seq":%d,%s' % (VERSION, kind, self.seq, encoded)).encode()
        self.seq += 1
        return line + (ENDING % binascii.crc32(line) + "\r\n").encode()

    def error(self, message: str, fatal: bool) -> bytes:
        return self.line("error", '"message":%s,"fatal":%s' % (dumps(message), dumps(fatal)))

    def raw(self, sample: int, readings: "list[int | None]") -> bytes:
        return self.line("raw", '"sample":%d,"readings":%s' % (sample, dumps(readings)))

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
        names = [dumps(channel.name) for channel in bank.channels]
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
                dumps(bool(pair.coarse)),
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
            yield self.line("pair", fields)


def _decimal(ppm: "int | None") -> str:
    """Never through a float, which on a board holds only about seven digits."""
    if ppm is None:
        return "null"
    return "%s%d.%06d" % ("-" if ppm < 0 else "", abs(ppm) // 1_000_000, abs(ppm) % 1_000_000)
