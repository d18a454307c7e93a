"""The routes that read and change the history: classes, takes, marks and tunes. All take the token."""

from dataclasses import asdict

from inkey.box import commands
from inkey.box.class_list.names import UnclearColumnsError, read_class_list
from inkey.box.reports import heading, reports_naming
from inkey.box.session import Session
from inkey.box.store.classes import MARK_COLUMNS, USUAL_CLASS, Classes, mark_row
from inkey.box.store.tunes import Tunes
from inkey.output import sheets
from inkey.output.report import POLICY, report_page
from inkey.tunes.read import uploaded_tune
from inkey.web.access import Access
from inkey.web.host import singer_in
from inkey.web.messages import LARGEST_UPLOAD_BYTES, Request, Response, Route, answer

_TAKES_SHOWN = 200
_WORKBOOK = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


class TeacherRoutes:
    def __init__(self, session: Session, access: Access) -> None:
        self._session, self._access, self._history = session, access, session.history
        self._classes, self._tunes = Classes(session.history.database), Tunes(session.history.database)

    def routes(self) -> dict[str, Route]:
        return {
            "/pupils": Route("GET", lambda _: answer(pupils=[pupil.name for pupil in self._classes.pupils()])),
            "/pupils/delete": Route("POST", self._delete_singer),
            "/classes": Route("GET", self._class),
            "/classes/import": Route("POST", self._import, largest_bytes=LARGEST_UPLOAD_BYTES),
            "/marks.csv": Route("GET", lambda request: self._marks(request, workbook=False)),
            "/marks.xlsx": Route("GET", lambda request: self._marks(request, workbook=True)),
            "/takes": Route("GET", self._takes),
            "/takes/change": Route("POST", self._change_take),
            "/report": Route("GET", self._report, private=False),  # a link cannot carry the token, so it has a ticket
            "/tunes": Route(
                "GET",
                lambda _: answer(tunes=[{"id": name, "title": title} for name, title in self._tunes.titles().items()]),
            ),
            "/tunes/chosen": Route("GET", self._chosen_tune),
            "/tunes/upload": Route("POST", self._upload_tune, largest_bytes=LARGEST_UPLOAD_BYTES),
            "/tunes/delete": Route("POST", self._delete_tune),
        }

    def _changed(self, **fields: object) -> Response:
        if not self._session.commands.full():  # or else the loop notices by itself
            self._session.commands.put(commands.Refresh())
        return answer(200, **fields)

    def _class(self, request: Request) -> Response:
        names = list(dict.fromkeys(pupil.class_name for pupil in self._classes.pupils()))
        shown = request.query("class") if request.query("class") in names else next(iter(names), None)
        pupils = [{"id": mark.pupil.id, **mark_row(mark)} for mark in self._classes.marks(shown)]
        return answer(classes=names, shown=shown, pupils=pupils)

    def _import(self, request: Request) -> Response:
        name, action = request.query("class") or USUAL_CLASS, request.query("action")
        has_heading = {"yes": True, "no": False}.get(request.query("heading") or "")
        try:
            found = read_class_list(
                request.body, request.query("encoding"), request.every("column"), request.query("sheet"), has_heading
            )
        except UnclearColumnsError as error:
            return answer(400, error=str(error), columns=error.columns)
        if action not in ("add", "replace"):
            return answer(200, **asdict(found), **asdict(self._classes.changes(name, found.names)))
        return self._changed(**asdict(found), **asdict(self._classes.add(name, found.names, action == "replace")))

    def _marks(self, request: Request, workbook: bool) -> Response:
        rows = list(map(mark_row, self._classes.marks(request.query("class"))))
        saved_as = ("Content-Disposition", f'attachment; filename="marks.{"xlsx" if workbook else "csv"}"')
        body = sheets.workbook_bytes(MARK_COLUMNS, rows) if workbook else sheets.csv_bytes(MARK_COLUMNS, rows)
        return Response(200, _WORKBOOK if workbook else "text/csv", [body], (saved_as,))

    def _takes(self, request: Request) -> Response:
        name = request.query("singer")
        takes = self._history.latest(
            _TAKES_SHOWN, self._history.names_like(name) if name else None, request.number("pupil")
        )
        links = (f"/report?take={take.id}&ticket={self._access.ticket(take.id)}" for take in takes)
        return answer(takes=[take._asdict() | {"report": link} for take, link in zip(takes, links, strict=True)])

    def _change_take(self, request: Request) -> Response:
        number, discarded = request.required("take", int), request.optional("discarded", bool)
        if request.fields.keys() & {"singer", "pupil"}:
            self._history.give(number, singer_in(request, self._session))
        if discarded is not None:
            self._history.discard(number, discarded)
        return self._changed(take=number)

    def _report(self, request: Request) -> Response:
        number, settings = request.number("take") or 0, self._session.settings
        if not (
            self._access.may_change(request.environment) or self._access.honours(number, request.query("ticket") or "")
        ):
            return answer(401, error="this link has expired; open the report from the teacher's page")
        take, result = self._history.take(number)
        page = report_page(
            heading(take.singer, take.title, take.started_at), result, language=settings.language, kind=settings.kind
        )
        return Response(200, "text/html", [page.encode(errors="replace")], (("Content-Security-Policy", POLICY),))

    def _delete_singer(self, request: Request) -> Response:
        if not (singer := singer_in(request, self._session)):
            return answer(400, error="nobody is named; give a singer or a pupil")
        takes, pupils = self._history.delete_singer(singer.name, singer.pupil)
        return self._changed(
            takes=takes, pupils=pupils, reports=list(map(str, reports_naming(singer.name, self._history.database)))
        )

    def _chosen_tune(self, request: Request) -> Response:
        tune = self._session.evening.options.tune
        return answer(notes=[note._asdict() for note in tune.notes] if tune else [])

    def _upload_tune(self, request: Request) -> Response:
        chosen = self._tunes.add(uploaded_tune(request.body, request.query("name") or "", request.query("part")))
        self._session.commands.put_nowait(commands.Change(tune=chosen))
        return answer(id=chosen.id, title=chosen.tune.title, notes=len(chosen.tune.notes))

    def _delete_tune(self, request: Request) -> Response:
        self._tunes.delete(name := request.required("tune", str))
        if (chosen := self._session.settings.tune) and chosen.id == name:
            self._session.commands.put_nowait(commands.Change(tune=None))
        return self._changed(tune=name)
