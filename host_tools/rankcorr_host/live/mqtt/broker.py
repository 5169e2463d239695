"""Where the broker is, from its URL, and how to be let in, from the environment."""

import os
import ssl
from dataclasses import dataclass, field
from urllib.parse import unquote, urlsplit

from ...errors import RankcorrError

USERNAME = "RANKCORR_MQTT_USERNAME"
PASSWORD = "RANKCORR_MQTT_PASSWORD"
CA_FILE = "RANKCORR_MQTT_CA_FILE"

_PORTS = {"mqtt": 1883, "mqtts": 8883}
_MAX_TEXT = 10_000  # characters, well within the 65,535 bytes that MQTT allows


@dataclass(frozen=True)
class Broker:
    host: str
    port: int
    prefix: str
    tls: ssl.SSLContext | None
    username: str | None = field(repr=False)
    password: bytes | None = field(repr=False)

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


def parse_broker(url: str) -> Broker:
    """No message repeats the URL: one that is wrong may hold a password anywhere."""
    if "@" in url:
        raise RankcorrError(
            "The --mqtt URL has credentials in it, which other users of this PC can see. "
            f"Take them out, and set {USERNAME} and {PASSWORD}."
        )
    try:
        parts = urlsplit(url)
        host, port = parts.hostname or "", parts.port
        valid = parts.scheme in _PORTS and host.encode("idna") and port != 0
    except ValueError:
        valid = False
    if not valid or "?" in url or "#" in url:
        raise RankcorrError(
            "The --mqtt URL should be mqtt://HOST[:PORT][/PREFIX], or mqtts://... for TLS."
        )
    tls = _tls() if parts.scheme == "mqtts" else None
    if not tls and os.environ.get(CA_FILE):
        raise RankcorrError(f"{CA_FILE} is set, but mqtt:// has no TLS. Use mqtts://, or unset it.")
    return Broker(host, port or _PORTS[parts.scheme], _prefix(parts.path), tls, *_credentials())


def _prefix(path: str) -> str:
    prefix = unquote(path).strip("/") or "rankcorr"
    if {"+", "#"} & set(prefix) or prefix[0] == "$" or not _fits(prefix):
        raise RankcorrError(
            "The path of the --mqtt URL starts every topic, so it must be plain text with no + or "
            "#, and no $ first."
        )
    return prefix


def _tls() -> ssl.SSLContext:
    path = os.environ.get(CA_FILE) or None
    try:
        return ssl.create_default_context(cafile=path)
    except OSError as error:
        why = "it holds no certificate" if isinstance(error, ssl.SSLError) else error.strerror
        raise RankcorrError(
            f"Cannot use {path}: {why}. Set {CA_FILE} to the PEM file of the broker's authority."
        ) from None


def _credentials() -> tuple[str | None, bytes | None]:
    username, password = os.environ.get(USERNAME, ""), os.environ.get(PASSWORD, "")
    if password and not username:
        raise RankcorrError(f"{PASSWORD} is set, and MQTT needs {USERNAME} with it. Set both.")
    if not _fits(username) or len(password) > _MAX_TEXT:
        raise RankcorrError(
            f"{USERNAME} must be plain text, and it and {PASSWORD} under {_MAX_TEXT:,} characters."
        )
    return username or None, os.fsencode(password) or None


def _fits(text: str) -> bool:
    return text.isprintable() and len(text) <= _MAX_TEXT
