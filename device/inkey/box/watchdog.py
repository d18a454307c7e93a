"""Telling systemd that the scoring loop still turns (sd_notify)."""

import os
import socket
import time
from contextlib import suppress

_EVERY_S = 1.0


class Watchdog:
    def __init__(self) -> None:
        address = os.environ.get("NOTIFY_SOCKET", "")
        self._address = "\0" + address[1:] if address.startswith("@") else address
        self._fed_at = -_EVERY_S

    def feed(self) -> None:
        if self._address and (now := time.monotonic()) - self._fed_at >= _EVERY_S:
            self._fed_at = now
            with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as notify:
                notify.sendto(b"READY=1\nWATCHDOG=1", socket.MSG_DONTWAIT, self._address)
