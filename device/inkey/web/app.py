"""The routes, as a WSGI application. docs/reference.md describes them."""

import json
import queue
from collections.abc import Callable, Iterable
from http import HTTPStatus
from pathlib import Path
from typing import Any, NamedTuple

from inkey.box.history import tidy
from inkey.box.session import Message, Session
from inkey.errors import InkeyError
from inkey.keys import Key
from inkey.web.access import Access, Request
from inkey.web.stream import Broadcast

_STATIC = Path(__file__).with_name("static")
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
_FILES = {f"/{path.name}": path for path in _STATIC.iterdir()} | dict.fromkeys(
    ("/", "/overlay"), _STATIC / "index.html"
)
_HEADERS = [
    ("Cache-Control", "no-store"),
    ("Content-Security-Policy", "default-src 'self'; img-src 'self' data:; base-uri 'none'; form-action 'none'"),
    ("Referrer-Policy", "same-origin"),
    ("X-Content-Type-Options", "nosniff"),
]
_SWITCHES = ("a_cappella", "duet", "kind")
_POSTS = ("/settings", "/song/start", "/song/end")


class Response(NamedTuple):
    status: int
    kind: str
    body: Iterable[bytes]


def _json(status: int, **fields: Any) -> Response:
    return Response(status, "application/json", [json.dumps(fields).encode()])


def _settings(body: bytes) -> Message:
    try:
        settings = json.loads(body)
    except (ValueError, RecursionError):
        settings = None
    if not isinstance(settings, dict):
        raise InkeyError('the body is not a JSON object; send one like {"singer": "Ada"}')
    for name, value in settings.items():
        if name in ("singer", "key") and isinstance(value, str | None):
            settings[name] = tidy(value) if name == "singer" else Key.parse(value) if value else None
        elif name not in _SWITCHES or not isinstance(value, bool):
            raise InkeyError(
                f"{name!r} cannot be set so; singer and key take text or null, {', '.join(_SWITCHES)} true or false"
            )
    return settings


class App:
    def __init__(self, session: Session, access: Access) -> None:
        self.access, self._session, self._broadcast = access, session, Broadcast()
        session.listeners.insert(0, self._broadcast)

    def __call__(self, request: Request, start: Callable[..., object]) -> Iterable[bytes]:
        status, kind, body = self._answer(request)
        headers = [("Content-Type", f"{kind}; charset=utf-8"), *_HEADERS]
        if request["PATH_INFO"] != "/overlay":  # which has no controls, and is made to be framed
            headers.append(("X-Frame-Options", "DENY"))
        start(f"{status} {HTTPStatus(status).phrase}", headers)
        return body

    def _answer(self, request: Request) -> Response:
        path = request["PATH_INFO"]
        if not self.access.knows_host(request):
            return _json(403, error="this box does not go by that name; use its IP address")
        if not self.access.same_origin(request):
            return _json(403, error="another site may not use this box; open the box's own page")
        if request["REQUEST_METHOD"] != (method := "POST" if path in _POSTS else "GET"):
            return _json(405, error=f"that method does nothing here; use {method}")
        if path in (*_POSTS, "/pupils") and not self.access.may_change(request):
            return _json(401, error="this takes the token; scan the QR code on the box's screen")
        return self._change(path, request) if path in _POSTS else self._read(path, request)

    def _read(self, path: str, request: Request) -> Response:
        access = self.access
        if path in _FILES:
            return Response(200, _TYPES[_FILES[path].suffix], [_FILES[path].read_bytes()])
        if path == "/events":
            if viewer := self._broadcast.join(reserved=access.is_own_screen(request)):
                return Response(200, "text/event-stream", viewer)
            return _json(503, error="too many screens are watching; close one")
        if path == "/state":
            return _json(200, **self._broadcast.state)
        if path == "/pupils":
            return _json(200, pupils=self._session.pupils)
        if path != "/pairing":
            return _json(404, error="there is nothing here; the screen is at /")
        if not access.is_own_screen(request):
            return _json(403, error="only the box's own screen shows the token; scan the QR code there")
        if not access.token:
            return _json(200, token=None, url=None, qr=None)
        return _json(200, token=access.token, url=access.pairing_url(), qr=access.qr().svg_data_uri(light="white"))

    def _change(self, path: str, request: Request) -> Response:
        try:
            command = _settings(request["wsgi.input"].read()) if path == "/settings" else path.removeprefix("/song/")
            self._session.commands.put_nowait(command)
        except InkeyError as error:
            return _json(400, error=str(error))
        except queue.Full:
            return _json(429, error="too many changes at once; try again in a moment")
        return _json(202, accepted=True)
