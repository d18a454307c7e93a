"""The WSGI application: who may ask, and the routes that anybody may. docs/reference.md describes them."""

import queue
from collections.abc import Callable, Iterable
from functools import partial
from http import HTTPStatus
from pathlib import Path

from inkey.box.events import as_json
from inkey.box.session import Session
from inkey.errors import InkeyError
from inkey.web.access import Access
from inkey.web.host import host_routes
from inkey.web.messages import Environment, Request, Response, Route, answer
from inkey.web.stream import Broadcast
from inkey.web.teacher import TeacherRoutes
from inkey.words import Words, catalogue, languages

_STATIC = Path(__file__).with_name("static")
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
_FILES = {f"/{path.name}": path for path in _STATIC.iterdir()}
_FILES |= {"/": _STATIC / "index.html", "/overlay": _STATIC / "index.html", "/teacher": _STATIC / "teacher.html"}
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; base-uri 'none'; form-action 'none'",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


def _file(path: Path, request: Request) -> Response:
    return Response(200, _TYPES[path.suffix], [path.read_bytes()])


class App:
    def __init__(self, session: Session, access: Access) -> None:
        self.access, self.broadcast, self._session = access, Broadcast(), session
        public: dict[str, Callable[[Request], Response]] = {url: partial(_file, path) for url, path in _FILES.items()}
        public |= {"/events": self._events, "/state": self._state, "/pairing": self._pairing, "/words": self._words}
        self._routes = {url: Route("GET", respond, private=False) for url, respond in public.items()}
        self._routes |= host_routes(session) | TeacherRoutes(session, access).routes()

    def __call__(self, environment: Environment, start: Callable[..., object]) -> Iterable[bytes]:
        status, kind, body, own_headers = self._answer(environment)
        headers = {"Content-Type": kind + "; charset=utf-8" * ("vnd." not in kind), **_HEADERS, **dict(own_headers)}
        if environment["PATH_INFO"] != "/overlay":  # which has no controls, and is made to be framed
            headers["X-Frame-Options"] = "DENY"
        start(f"{status} {HTTPStatus(status).phrase}", list(headers.items()))
        return body

    def _answer(self, environment: Environment) -> Response:
        if not self.access.knows_host(environment):
            return answer(403, error="this box does not go by that name; use its IP address, or set host_name")
        if not self.access.same_origin(environment):
            return answer(403, error="another site may not use this box; open the box's own page")
        if not (route := self._routes.get(environment["PATH_INFO"])):
            return answer(404, error="there is nothing here; the screen is at /")
        if environment["REQUEST_METHOD"] != route.method:
            return answer(405, error=f"that method does nothing here; use {route.method}")
        if route.private and not self.access.may_change(environment):
            return answer(401, error="this takes the token; scan the QR code on the box's screen")
        if int(environment.get("CONTENT_LENGTH") or 0) > route.largest_bytes:
            return answer(413, error=f"that is too long; send at most {route.largest_bytes:,} bytes")
        try:
            return route.respond(Request(environment))
        except InkeyError as error:
            return answer(400, error=str(error))
        except queue.Full:
            return answer(429, error="too many changes at once; try again in a moment")

    def _events(self, request: Request) -> Response:
        if viewer := self.broadcast.join(reserved=self.access.is_own_screen(request.environment)):
            return Response(200, "text/event-stream", viewer, (("X-Accel-Buffering", "no"),))
        return answer(503, error="too many screens are watching; close one")

    def _state(self, request: Request) -> Response:
        return answer(200, **(as_json(self.broadcast.state) if self.broadcast.state else {}))

    def _words(self, request: Request) -> Response:
        language = self._session.settings.language
        return answer(
            language=language, sentences=catalogue(language), languages={code: _own_name(code) for code in languages()}
        )

    def _pairing(self, request: Request) -> Response:
        access = self.access
        if not access.is_own_screen(request.environment):
            return answer(403, error="only the box's own screen shows the token; scan the QR code there")
        if not access.token:
            return answer(token=None, url=None, qr=None)
        return answer(token=access.token, url=access.pairing_url(), qr=access.qr().svg_data_uri(light="white"))


def _own_name(language: str) -> str:
    try:
        name = Words(language)("English")
    except InkeyError:
        return language
    return language if name == "English" and language != "en" else name
