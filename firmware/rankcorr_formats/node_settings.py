"""The config's "node" section: how a board samples. docs/node.md describes the keys."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

NODE_KEYS = ("name", "rate", "pins", "sensor", "checkpoint_s")


class NodeSettings:
    """A checked "node" section, for a config whose channels have these names."""

    def __init__(self, section: "dict[str, Any]", names: "Sequence[str]") -> None:
        from .node_checks import check_node  # here, so that a board can unload it

        self.name: str | None = section.get("name")
        self.rate: float = section.get("rate", 100)
        self.checkpoint_s: int | None = section.get("checkpoint_s")
        self.sensor: str | None = section.get("sensor")
        self._pins: dict[str, int] = section.get("pins", {})
        self._names = names
        check_node(section, NODE_KEYS, names)

    def pins(self, usable: "Sequence[int] | None" = None) -> "list[int]":
        """Each channel's GPIO number, or none at all if a sensor function gives the readings.

        Given a board's usable ADC pins, this is the check that the config can run on that board.
        """
        from .node_checks import assign_pins

        return [] if self.sensor else assign_pins(self._names, self._pins, usable)
