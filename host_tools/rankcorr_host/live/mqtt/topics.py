"""Topics in which each name is exactly one level, whatever it holds."""

from urllib.parse import quote

_MEANINGFUL = "/+#%"
_LONGEST = 1000  # characters: more than a config allows, and three such levels fit in a topic


def status_topic(prefix: str, board: str) -> str:
    return f"{prefix}/{_level(board)}/status"


def pair_topic(prefix: str, board: str, x: str, y: str) -> str:
    return "/".join([prefix, *map(_level, (board, x, y))])


def alarm_topic(prefix: str, board: str, x: str, y: str) -> str:
    return f"{pair_topic(prefix, board, x, y)}/alarm"


def any_alarm_topic(prefix: str, board: str) -> str:
    return f"{prefix}/{_level(board)}/+/+/alarm"


def _level(name: str) -> str:
    """Percent-encoded, so names stay distinct. A broker hangs up on a control character."""
    return "".join(
        c if c.isprintable() and c not in _MEANINGFUL else quote(c, safe="", errors="replace")
        for c in name[:_LONGEST]
    )
