"""Events for any number of viewers, as Server-Sent Events. The scoring loop never waits for one."""

import json
import queue
import threading
from collections.abc import Callable, Iterator

from inkey.box.events import Event, Heartbeat, State, as_json

MOST_VIEWERS = 24
_BACKLOG = 100  # ten seconds of ticks
_HEARTBEAT_S = 2.0


def _encoded(event: Event) -> bytes:
    return f"data: {json.dumps(as_json(event))}\n\n".encode()


class Viewer:
    """A WSGI response body."""

    def __init__(self, first: bytes, leave: Callable[["Viewer"], None]) -> None:
        self.waiting: queue.Queue[bytes] = queue.Queue(_BACKLOG)
        self.waiting.put(b"retry: 1000\n\n" + first)
        self.dropped = False
        self._leave = leave

    def __iter__(self) -> Iterator[bytes]:
        while not self.dropped:
            try:
                yield self.waiting.get(timeout=_HEARTBEAT_S)
            except queue.Empty:
                yield _encoded(Heartbeat())

    def close(self) -> None:
        self._leave(self)


class Broadcast:
    def __init__(self) -> None:
        self.state: State | None = None
        self._closed = False
        self._viewers: list[Viewer] = []
        self._lock = threading.Lock()

    def __call__(self, event: Event) -> None:
        with self._lock:
            if isinstance(event, State):
                self.state = event
            data = _encoded(event) if self._viewers else b""
            for viewer in self._viewers:
                try:
                    viewer.waiting.put_nowait(data)
                except queue.Full:  # it will reconnect, and start again from the present
                    viewer.dropped = True

    def join(self, reserved: bool = False) -> Viewer | None:
        """The last two places are `reserved` for the box itself, so that phones cannot crowd out its screen."""
        with self._lock:
            if self._closed or len(self._viewers) >= MOST_VIEWERS - (0 if reserved else 2):
                return None
            self._viewers.append(Viewer(_encoded(self.state) if self.state else b"", self._leave))
            return self._viewers[-1]

    def close(self) -> None:
        """End every stream, so that its thread can end."""
        with self._lock:
            self._closed = True
            for viewer in self._viewers:
                viewer.dropped = True
        self(Heartbeat())

    def _leave(self, viewer: Viewer) -> None:
        with self._lock:
            self._viewers.remove(viewer)
