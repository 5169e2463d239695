"""One board's topics, and what Home Assistant's discovery is told about them."""

import json
import re
from urllib.parse import quote

from ...showing.text import printable
from ..events import Names

BIRTH = "homeassistant/status"  # where Home Assistant says "online" each time it connects
_MEANINGFUL = "/+#%"
_LONGEST = 1000  # characters: more than a config allows, and three such levels fit in a topic
# Home Assistant shows a template's "None", which is what null gives, as unknown.
_SENSOR = {
    "value_template": "{{ value_json.spearman }}",
    "state_class": "measurement",
    "suggested_display_precision": 3,
}
_PROBLEM = {
    "value_template": "{{ 'ON' if value_json.alarm else 'OFF' }}",
    "device_class": "problem",
}

Message = tuple[str, str]  # a topic and its payload


class Topics:
    """Each name is exactly one level, whatever it holds. With no pair, a filter for every pair."""

    def __init__(self, prefix: str, board: str) -> None:
        self._board = board
        self._root = f"{prefix}/{_level(board)}"
        self._device = f"rankcorr-{_id(board)}"
        self.status = f"{self._root}/status"

    def pair(self, pair: Names | None = None) -> str:
        return "/".join([self._root, *(map(_level, pair) if pair else "++")])

    def state(self, alarm: bool, pair: Names | None = None) -> str:
        """The topic that retains a pair's alarm if `alarm` is set, and else its latest record."""
        return f"{self.pair(pair)}/{'alarm' if alarm else 'latest'}"

    def config(self, alarm: bool, pair: Names | None = None) -> str:
        """Where Home Assistant looks for the entity that shows that state."""
        entity = "-".join(map(_id, pair)) if pair else "+"
        kind = "binary_sensor" if alarm else "sensor"
        return f"homeassistant/{kind}/{self._device}/{entity}/config"

    def discovery(self, alarm: bool, pair: Names) -> Message:
        """Names go only where Home Assistant takes them as text, and never into a template."""
        entity = {
            "name": printable(" and ".join(pair)) + (" alarm" if alarm else ""),
            "unique_id": "-".join([self._device, *map(_id, pair)]),
            "state_topic": self.state(alarm, pair),
            "json_attributes_topic": self.state(alarm, pair),
            "availability_topic": self.status,
            "device": {"identifiers": [self._device], "name": printable(self._board)},
            "origin": {"name": "rankcorr"},
        }
        return self.config(alarm, pair), json.dumps(entity | (_PROBLEM if alarm else _SENSOR))


def _level(name: str) -> str:
    """A name as one level of a topic.

    Percent-encoding keeps names distinct, and hides control characters, on which a broker hangs up.
    """
    return "".join(
        c if c.isprintable() and c not in _MEANINGFUL else quote(c, safe="", errors="replace")
        for c in name[:_LONGEST]
    )


def _id(name: str) -> str:
    """Discovery allows only letters, digits, _ and -. Any other byte becomes _ and its hex."""
    utf8 = name[:_LONGEST].encode(errors="replace")
    return re.sub(rb"[^A-Za-z0-9]", lambda odd: b"_%02x" % ord(odd[0]), utf8).decode()
