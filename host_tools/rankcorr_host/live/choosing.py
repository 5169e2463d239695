"""`--pair`: which of the boards' records are shown."""

from collections import defaultdict
from collections.abc import Callable, Sequence

from ..errors import RankcorrError
from ..showing.text import chosen_name
from .events import Online
from .link import Record

Names = tuple[str, str]


class Choice:
    """The `wanted` pairs, or all if there are none. `complain` hears of one that a board lacks.

    With `alarms`, any other pair joins them when it goes into alarm, and stays.
    """

    def __init__(
        self, wanted: Sequence[Names], alarms: bool, complain: Callable[[str], None]
    ) -> None:
        self._wanted = wanted
        self._alarms = alarms
        self._complain = complain
        self._chosen: dict[str, set[frozenset[str]]] = {}
        self._heard: dict[str, set[frozenset[str]]] = defaultdict(set)
        self._boards: dict[str, Online] = {}

    def meet(self, board: Online) -> None:
        """Find the wanted pairs among a board's channels."""
        if self._boards.get(board.board) == board:
            return
        self._boards[board.board] = board
        self._chosen[board.board] = chosen = set()
        self._heard[board.board].clear()
        for pair in self._wanted:
            known = board.channels or pair
            try:
                chosen.add(frozenset(chosen_name(name, known, "--pair") for name in pair))
            except RankcorrError as error:
                self._complain(f"{board.board}: {error}")

    def shows(self, record: Record) -> bool:
        if not self._wanted:
            return True
        board, pair = record["board"], frozenset((record["x"], record["y"]))
        chosen, heard = self._chosen[board], self._heard[board]
        if pair not in heard:
            heard.add(pair)
            for absent in chosen - heard if len(heard) == self._boards[board].pairs else ():
                self._complain(
                    f"{board} does not report the pair {' and '.join(sorted(absent))}. Run "
                    "`monitor` without --pair to see those that it does."
                )
        if self._alarms and record.get("alarm"):
            chosen.add(pair)
        return pair in chosen
