"""Reasons to doubt a pair's value: a channel that is missing or stuck, or too few samples."""

from collections.abc import Mapping
from typing import Any

from rankcorr_formats.alarm_settings import too_few

FEW_MEANING = 'A value marked "few" rests on too few samples to be trusted.'
_TROUBLES = {
    "missing": "has gone missing: it gives no valid readings",
    "stuck": "is stuck: its readings do not change",
}


class Cautions:
    """Follows the pair records of one board or one replay, which has this window or half-life."""

    def __init__(self, window: int | None, half_life: int | None = None) -> None:
        self._window = window
        self._half_life = half_life
        self._troubles: dict[str, str | None] = {}
        self._few_explained = False

    def marked(self, record: Mapping[str, Any]) -> dict[str, Any]:
        """The record, with "few" if it has a value that rests on too few samples."""
        few = too_few(record["n"], record["sample"], self._window, self._half_life)
        return {**record, "few": True} if few and record["spearman"] is not None else dict(record)

    def news(self, record: Mapping[str, Any]) -> list[str]:
        """Sentences about what has changed with this marked record."""
        sentences = []
        for name in (record["x"], record["y"]):
            trouble = channel_troubles(record).get(name)
            if trouble != self._troubles.get(name):
                self._troubles[name] = trouble
                sentences.append(
                    f"At sample {record['sample']:,}, {describe_trouble(name, trouble)}"
                )
        if record.get("few") and not self._few_explained:
            self._few_explained = True
            sentences.append(
                f'"{record["x"]}" and "{record["y"]}" have n = {record["n"]:,}. {FEW_MEANING}'
            )
        return sentences


def channel_troubles(record: Mapping[str, Any]) -> dict[str, str]:
    """Maps each troubled channel of a pair record to "missing" or "stuck"."""
    return {name: trouble for trouble in _TROUBLES for name in record.get(trouble, ())}


def coarse_remedy(follow: bool, window: int | None) -> str:
    """Advice on coarse values, for a config whose cutpoints `follow` the signal or are fixed."""
    cause, ways = "too many readings share a bin", "more --bins, or with --exact"
    if not follow:
        ways = "--follow and without --fixed, so that cutpoints follow the signal, or more --bins"
    elif not window:
        cause += ", or bins were split by guessing"
        ways = "more --bins, or with a --window, which needs no guesses"
    return f"A coarse value is unreliable: {cause}. Calibrate with {ways}."


def describe_trouble(channel: str, trouble: str | None) -> str:
    return f'"{channel}" {_TROUBLES[trouble] if trouble else "is back"}.'


def gravest_flag(record: Mapping[str, Any]) -> str:
    """One word for a table: the gravest thing that a marked record says, if any."""
    if record.get("alarm"):
        return "ALARM"
    return next((word for word in (*_TROUBLES, "few", "coarse") if record.get(word)), "")
