"""Gives each board a label that is its own, whichever port it is on."""

from threading import Lock

from .link import Record

_ID_DIGITS = 6


class Labels:
    """Shared by the ports' threads."""

    def __init__(self) -> None:
        self._by_port: dict[str, str] = {}
        self._lock = Lock()

    def claim(self, port: str, status: Record) -> str:
        """The id is always part of it, so that a label does not depend on the other boards."""
        label = "-".join(filter(None, (status["board"], status["id"][-_ID_DIGITS:]))) or port
        with self._lock:
            held = self._by_port.pop(port, None)
            if held == f"{label}@{port}" or label in self._by_port.values():
                label += f"@{port}"
            self._by_port[port] = label
        return label

    def release(self, port: str) -> None:
        """The port's board has gone, and may come back on another."""
        with self._lock:
            self._by_port.pop(port, None)
