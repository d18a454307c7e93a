"""The scoring loop, which `listen` feeds from a microphone and `demo` from the synthesiser."""

import signal
import threading
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager

from inkey.audio.capture import Block, DeviceChange
from inkey.box.session import Session
from inkey.box.watchdog import Watchdog


@contextmanager
def _stop_request() -> Iterator[threading.Event]:
    """A signal only asks, so that it never lands in the middle of saving a song."""
    asked = threading.Event()
    stopping = [signal.SIGINT, signal.SIGTERM, signal.SIGHUP]
    if signal.getsignal(signal.SIGHUP) == signal.SIG_IGN:  # under nohup
        stopping.pop()
    before = {number: signal.signal(number, lambda *_: asked.set()) for number in stopping}
    try:
        yield asked
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def run_until_stopped(session: Session, source: Iterable[Block | DeviceChange | None], seconds: float | None) -> None:
    """However it stops, the song under way is ended, and the session closed."""
    watchdog = Watchdog()
    with _stop_request() as asked, closing(session):
        session.tell_state()
        for item in source:
            session.hear(item)
            watchdog.feed()
            if item is None:
                session.rest()
            if asked.is_set() or (seconds and session.time_s >= seconds):
                break
