"""Lays out a table in 80 columns. Long names give way, so that no value is cut short."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from rich.cells import cell_len

WIDTH = 80
_NARROWEST = 6  # of a name


@dataclass(frozen=True)
class Column:
    cells: Sequence[str]  # all that it must have room for
    left: bool = False
    yields: bool = False  # whether its cells may be shortened


class TableFormatter:
    """Makes the lines of a table, for a stream that has this encoding."""

    def __init__(
        self, columns: Sequence[Column], encoding: str | None = None, width: int = WIDTH
    ) -> None:
        self._columns = columns
        self._ellipsis = "…" if "utf" in (encoding or "utf").lower() else "~"
        self._widths = widths = [max(map(cell_len, column.cells)) for column in columns]
        gaps = len(columns) - 1
        self._gap = "  " if sum(widths) + 2 * gaps <= width else " "
        yielding = [place for place, column in enumerate(columns) if column.yields]
        for _ in range(sum(widths) + gaps - width) if yielding else ():
            widest = max(yielding, key=widths.__getitem__)
            widths[widest] -= widths[widest] > _NARROWEST
        self._labels = [
            self._distinct(column.cells, room) if column.yields else {}
            for column, room in zip(columns, widths, strict=True)
        ]

    def line(self, cells: Iterable[str]) -> str:
        padded = []
        for cell, column, width, labels in zip(
            cells, self._columns, self._widths, self._labels, strict=True
        ):
            if column.yields:
                cell = labels.get(cell) or shortened(cell, width, self._ellipsis)
            if not cell.isascii():
                width -= cell_len(cell) - len(cell)
            padded.append(cell.ljust(width) if column.left else cell.rjust(width))
        return self._gap.join(padded).rstrip()

    def _distinct(self, names: Sequence[str], width: int) -> dict[str, str]:
        """Each name, shortened. Names that would then look alike lose their common start."""
        labels = {name: shortened(name, width, self._ellipsis) for name in names}
        for label in set(labels.values()):
            alike = [name for name in labels if labels[name] == label]
            common = min(map(len, alike))
            while len({name[:common] for name in alike}) > 1:
                common -= 1
            if len(alike) > 1 and common > 1:
                ends = [self._ellipsis + name[common:] for name in alike]
                labels.update(zip(alike, self._distinct(ends, width).values(), strict=True))
        return labels


def shortened(name: str, most: int, ellipsis: str = "…") -> str:
    """A name cut to `most` columns. Both ends stay, since long names often differ only at one."""
    kept = min(most, len(name))
    label = name
    while cell_len(label) > most:
        kept -= 1
        label = name[: kept - kept // 2] + ellipsis + name[len(name) - kept // 2 :]
    return label
