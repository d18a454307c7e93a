"""Following a PiKaraoke player through its `GET /now_playing`."""

import http.client
import json
import threading
from dataclasses import dataclass
from urllib.parse import quote, urlsplit

from inkey.box.history import tidy
from inkey.errors import InkeyError

_POLL_S, _TIMEOUT_S = 0.5, 2.0
_DOWN_AFTER_FAILURES = 3
_LARGEST_BYTES = 2**16


@dataclass(frozen=True)
class Playing:
    title: str | None
    singer: str | None
    stream: str  # differs when the same song is sung twice running
    paused: bool


class PiKaraoke:
    """Polls on a thread of its own, so that a slow player never holds up scoring."""

    def __init__(self, url: str) -> None:
        try:
            parts = urlsplit(url if "://" in url else f"http://{url}")
            kind = {"http": http.client.HTTPConnection, "https": http.client.HTTPSConnection}[parts.scheme]
            self._connection = kind(
                (parts.hostname or "").encode("idna").decode() or " ", parts.port, timeout=_TIMEOUT_S
            )
        except (ValueError, KeyError, http.client.InvalidURL):
            raise InkeyError(f"{url!r} is not PiKaraoke's address; write it like http://localhost:5555") from None
        self._path = quote(parts.path.rstrip("/").removesuffix("/now_playing"), "/%") + "/now_playing"
        self._stop = threading.Event()
        #: Whether the player answers, and what it plays. One value, so that the two are always read together.
        self.status: tuple[bool, Playing | None] = (False, None)

    def fetch(self) -> Playing | None:
        try:
            self._connection.request("GET", self._path)
            now = json.loads(self._connection.getresponse().read(_LARGEST_BYTES))
        finally:
            self._connection.close()
        if not now["now_playing"]:
            return None
        title, singer = (tidy(str(now.get(name) or "")) for name in ("now_playing", "now_playing_user"))
        return Playing(title, singer, str(now.get("now_playing_url")), bool(now.get("is_paused")))

    def _poll(self) -> None:
        failures = 0
        while not self._stop.is_set():
            try:
                self.status, failures = (True, self.fetch()), 0
            except (OSError, ValueError, KeyError, TypeError, RecursionError, http.client.HTTPException):
                failures += 1
                if failures >= _DOWN_AFTER_FAILURES:
                    self.status = (False, None)
            self._stop.wait(_POLL_S)

    def __enter__(self) -> "PiKaraoke":
        threading.Thread(target=self._poll, daemon=True).start()
        return self

    def __exit__(self, *error: object) -> None:
        self._stop.set()
