"""A page on disk for each song, and finding those that hold a name."""

import re
from html import escape
from itertools import count
from pathlib import Path

from inkey.box.events import Event, SongEnd
from inkey.box.session import Session
from inkey.box.store.database import Database
from inkey.errors import InkeyError
from inkey.output.files import make_folder
from inkey.text import folded

_TITLE_WITHIN_BYTES = 4096


def heading(singer: str | None, title: str | None, started_at: str) -> str:
    return ", ".join(filter(None, (singer, title, started_at[:16].replace("T", " "))))


class ReportWriter:
    def __init__(self, session: Session, folder: Path) -> None:
        self._session, self._folder, self._noted = session, folder, False
        make_folder(folder)

    def __call__(self, event: Event) -> None:
        if not isinstance(event, SongEnd):
            return
        from inkey.output.report import write_report

        stem, database, settings = (
            re.sub("[T:]", "-", event.started_at[:19]),
            self._session.history.database,
            self._session.settings,
        )
        paths = (
            self._folder / f"{stem}{f'-{n}' if n > 1 else ''}.html" for n in count(1)
        )  # a board's clock can repeat itself
        try:
            write_report(
                next(path for path in paths if not path.exists()),
                heading(event.singer, event.title, event.started_at),
                event.result,
                language=settings.language,
            )
            if not self._noted:
                database.set(
                    "report_folders", sorted({*database.setting("report_folders", []), str(self._folder.resolve())})
                )
                self._noted = True
        except InkeyError as error:
            self._session.warn(str(error))


def reports_naming(name: str, database: Database, also_in: Path | None = None) -> list[Path]:
    folders = {*map(Path, database.setting("report_folders", [])), *([also_in.resolve()] if also_in else [])}
    found = []
    for path in sorted(path for folder in folders for path in folder.glob("*.html")):
        try:
            with path.open("rb") as file:
                title = re.search("<title>(.*)", file.read(_TITLE_WITHIN_BYTES).decode(errors="replace"))
        except OSError:
            continue
        found += [path] if title and folded(title[1]).startswith(folded(escape(name)) + ",") else []
    return found
