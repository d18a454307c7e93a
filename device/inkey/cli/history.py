"""inkey history"""

import argparse
from datetime import date
from pathlib import Path
from statistics import mean
from typing import Any

from inkey.box.class_list import read_class_list
from inkey.box.history import History
from inkey.errors import InkeyError
from inkey.output import sheets
from inkey.output.console import say, say_json, warn
from inkey.output.terminal import or_dash, share, table_lines

_COMPARED_SONGS = 3


def _date(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a date; write it like 2026-12-31") from None


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--singer", metavar="NAME", help="only this singer's songs")
    parser.add_argument("--since", type=_date, default=date.min, metavar="DATE", help="from this day on")
    parser.add_argument("--until", type=_date, default=date.max, metavar="DATE", help="up to and including this day")
    action = parser.add_mutually_exclusive_group().add_argument
    action("--progress", metavar="NAME", help="show how one singer's scores have moved")
    action("--csv", type=Path, metavar="FILE", help="write the songs as a sheet")
    action("--delete-singer", metavar="NAME", help="delete all of a singer's songs, and their name, for good")
    action("--import-class", type=Path, metavar="FILE", help="add the names in a CSV class list")
    action("--class-list", action="store_true", help="show the imported names")
    parser.add_argument("--column", metavar="HEADING", help="the class list's column of names")
    parser.add_argument("--encoding", help="the class list's code page, if it is not Unicode")


def _when(song: dict[str, Any]) -> str:
    return str(song["started_at"][:16].replace("T", " "))


def _progress(songs: list[dict[str, Any]]) -> list[str]:
    scored = [song for song in songs if song["score"] is not None]
    if not scored:
        return ["None of these songs has a score."]
    lines = table_lines(
        [(_when(s), f"{s['score']:3}", "#" * round(s["score"] / 2.5), s["title"] or "") for s in scored]
    )
    scores = [song["score"] for song in scored if song["score_version"] == scored[-1]["score_version"]]
    summary = f"Best {max(scores)}, average {mean(scores):.0f}."
    if count := min(_COMPARED_SONGS, len(scores) // 2):
        summary += f" From {mean(scores[:count]):.0f} at first to {mean(scores[-count:]):.0f} lately."
    return [*lines, summary + " Songs scored by an older rule are not compared." * (len(scores) < len(scored))]


def _show(history: History, args: argparse.Namespace) -> None:
    singer = args.singer if args.progress is None else args.progress
    songs = history.songs(singer, args.since, args.until)
    if args.csv:
        sheets.check_sheet_path(args.csv)
        sheets.write_sheet(args.csv, ("started_at", "singer", "title", *sheets.RESULT_COLUMNS), songs)
    elif args.json:
        for song in songs:
            say_json(song)
    elif not (listed := [song | {"notes": None} for song in songs]):
        filtered = singer is not None or (args.since, args.until) != (date.min, date.max)
        say("No songs match." if filtered else "No songs yet: 'inkey listen' saves each one that it hears.")
    elif args.progress is not None:
        say(*_progress(listed))
    else:
        rows = [
            (
                _when(s),
                or_dash(s["singer"]),
                or_dash(s["score"]),
                share(s["in_key"]),
                or_dash(s["key"]),
                s["title"] or "",
            )
            for s in listed
        ]
        say(*table_lines([("started", "singer", "score", "in key", "key", "title"), *rows]))


def _delete(history: History, args: argparse.Namespace) -> None:
    if args.singer is not None or (args.since, args.until) != (date.min, date.max):
        raise InkeyError("--delete-singer deletes all of a singer's songs; leave out --singer, --since and --until")
    songs, pupils = history.delete_singer(args.delete_singer)
    if not songs + pupils:
        raise InkeyError(f"nobody is called {args.delete_singer!r}; 'inkey history' lists the names")
    warn(f"deleted {args.delete_singer} and their {songs} song{'s' * (songs != 1)}")


def run(args: argparse.Namespace) -> int:
    history = History()
    if args.delete_singer is not None:
        _delete(history, args)
    elif args.import_class or args.class_list:
        if args.import_class:
            history.add_pupils(read_class_list(args.import_class, warn, args.encoding, args.column))
        for name in history.pupils():
            say_json({"singer": name}) if args.json else say(name)
    else:
        _show(history, args)
    return 0
