"""The routes that run an evening: settings, songs, the queue and the clock."""

from collections.abc import Callable
from dataclasses import fields
from typing import Any

from inkey.box import commands
from inkey.box.commands import Change, Command, Singer
from inkey.box.session import Session
from inkey.box.store.classes import Classes
from inkey.box.store.tunes import Tunes
from inkey.box.turns import LONGEST_QUEUE
from inkey.errors import InkeyError
from inkey.keys import Key
from inkey.text import tidy
from inkey.web.messages import Request, Response, Route, answer
from inkey.words import catalogue

_SETTINGS = (*(field.name for field in fields(Change)), "pupil")
_LONGEST_HUSH_S = 600


def singer_in(request: Request, session: Session) -> Singer | None:
    if (number := request.optional("pupil", int)) is not None:
        return Singer(Classes(session.history.database).pupil(number).name, number)
    return Singer(name) if (name := tidy(request.optional("singer", str))) else None


def host_routes(session: Session) -> dict[str, Route]:
    database = session.history.database

    def setting(request: Request, name: str) -> object:
        if name in ("singer", "pupil"):
            return singer_in(request, session)
        if name in ("key", "tune"):
            text = request.optional(name, str)
            return None if not text else Key.parse(text) if name == "key" else Tunes(database).get(text)
        if name == "language":
            catalogue(language := request.required(name, str))
            return language
        return request.required(name, bool)

    def change(request: Request) -> Command:
        if unknown := request.fields.keys() - set(_SETTINGS):
            raise InkeyError(f"{min(unknown)!r} cannot be set; the settings are {', '.join(_SETTINGS)}")
        wanted: dict[str, Any] = {name.replace("pupil", "singer"): setting(request, name) for name in request.fields}
        return Change(**wanted)

    def enqueue(request: Request) -> Command:
        if len(session.turns.queue) >= LONGEST_QUEUE:
            raise InkeyError(f"{LONGEST_QUEUE} singers are waiting already; try again after the next song")
        return commands.Enqueue(request.name("singer"))

    def hush(request: Request) -> Command:
        if not 0 <= (seconds := request.required("seconds", float)) <= _LONGEST_HUSH_S:
            raise InkeyError(f"that is no length of time; give 0 to {_LONGEST_HUSH_S} seconds")
        return commands.Hush(seconds)

    def correct_clock(request: Request) -> Command:
        database.set("clock", session.clock.correct(request.required("now", str)))
        session.history.redate(session.clock)
        return commands.Refresh()

    def obeyed(command: Callable[[Request], Command]) -> Route:
        def respond(request: Request) -> Response:
            session.commands.put_nowait(command(request))
            return answer(202, accepted=True)

        return Route("POST", respond)

    return {
        "/settings": obeyed(change),
        "/song/start": obeyed(lambda _: commands.StartSong()),
        "/song/end": obeyed(lambda _: commands.EndSong()),
        "/queue/add": obeyed(enqueue),
        "/queue/remove": obeyed(lambda request: commands.Dequeue(request.name("singer"))),
        "/queue/next": obeyed(lambda _: commands.NextSinger()),
        "/leaderboard/reset": obeyed(lambda _: commands.ResetBoard()),
        "/hush": obeyed(hush),
        "/clock": obeyed(correct_clock),
        "/tunes/record": obeyed(lambda request: commands.Record(request.name("title"))),
        "/tunes/record/stop": obeyed(lambda _: commands.Record(None)),
    }
