"""inkey history"""

import argparse
from datetime import date
from pathlib import Path
from statistics import mean
from typing import Any

from inkey.box.commands import Singer
from inkey.box.config import read_config
from inkey.box.reports import reports_naming
from inkey.box.store.classes import MARK_COLUMNS, Classes, mark_row
from inkey.box.store.history import History
from inkey.cli import class_import
from inkey.errors import InkeyError
from inkey.output import sheets
from inkey.output.console import say, say_json, warn
from inkey.output.terminal import or_dash, share, table_lines
from inkey.text import bare, tidy

EXAMPLE = "inkey history --import-class register.xlsx --class 4b"
_COMPARED_SONGS = 3


def _date(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a date; write it like 2026-12-31") from None


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--singer", metavar="NAME", help="only this singer's songs; part of a name will do")
    parser.add_argument("--since", type=_date, default=date.min, metavar="DATE", help="from this day on")
    parser.add_argument("--until", type=_date, default=date.max, metavar="DATE", help="up to and including this day")
    action = parser.add_mutually_exclusive_group().add_argument
    action("--progress", metavar="NAME", help="show how one singer's scores have moved")
    action(
        "--csv", type=Path, metavar="FILE", help="write the songs as a sheet: CSV, or a workbook if it ends in .xlsx"
    )
    action("--delete-singer", metavar="NAME", help="delete all of a singer's songs, and their name, for good")
    action("--import-class", type=Path, metavar="FILE", help="read a class list: CSV, .xlsx, .xls or .ods")
    action("--class-list", action="store_true", help="show the imported names")
    action("--marks", type=Path, metavar="FILE", help="write a sheet with one row for each pupil")
    action("--give", type=int, metavar="TAKE", help="give the take of this number to --singer")
    action("--discard", type=int, metavar="TAKE", help="leave one take out of everything")
    action("--restore", type=int, metavar="TAKE", help="undo that")
    class_import.add_arguments(parser)


def _when(song: dict[str, Any]) -> str:
    return str(song["started_at"][:16].replace("T", " "))


def _title(song: dict[str, Any]) -> str:
    return str(song["title"] or (song.get("tune") or {}).get("title") or "")


def _progress(songs: list[dict[str, Any]]) -> list[str]:
    scored = [song for song in songs if song["score"] is not None]
    if not scored:
        return ["None of these songs has a score."]
    lines = table_lines(
        [
            (
                _when(s),
                f"{s['score']:3}",
                "#" * round(s["score"] / 2.5),
                _title(s) + " (older rule)" * (s["score_version"] != scored[-1]["score_version"]),
            )
            for s in scored
        ]
    )
    scores = [song["score"] for song in scored if song["score_version"] == scored[-1]["score_version"]]
    summary = f"Best {max(scores)}, average {mean(scores):.0f}."
    if count := min(_COMPARED_SONGS, len(scores) // 2):
        summary += f" From {mean(scores[:count]):.0f} at first to {mean(scores[-count:]):.0f} lately."
    return [*lines, summary + " Songs scored by an older rule are not compared." * (len(scores) < len(scored))]


def _show(history: History, args: argparse.Namespace) -> None:
    singer = args.singer if args.progress is None else args.progress
    names = None if singer is None else history.names_like(singer)
    if args.progress is not None and names and len(names) > 1:
        raise InkeyError(f"{singer!r} could be {', '.join(names)}; give more of the name")
    songs = history.songs(names, args.since, args.until)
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
                str(s["take"]),
                _when(s),
                or_dash(s["singer"]),
                or_dash(s["score"]) + " (rule 1)" * (s["score_version"] == 1),
                share(s["in_key"]),
                or_dash(s["key"]),
                _title(s),
            )
            for s in listed
        ]
        say(*table_lines([("take", "started", "singer", "score", "in key", "key", "title"), *rows]))


def _delete(history: History, args: argparse.Namespace) -> None:
    if args.singer is not None or (args.since, args.until) != (date.min, date.max):
        raise InkeyError("--delete-singer deletes all of a singer's songs; leave out --singer, --since and --until")
    names = history.names_like(args.delete_singer)
    if len(names) != 1 or bare(names[0]) != bare(args.delete_singer):  # too final for part of a name
        remedy = f"give one of these in full: {', '.join(names)}" if names else "'inkey history' lists the names"
        raise InkeyError(f"nobody is called just {args.delete_singer!r}; {remedy}")
    folder, (songs, _) = read_config(None).get("report"), history.delete_singer(names[0])
    warn(f"deleted {names[0]} and their {songs} song{'s' * (songs != 1)}")
    for path in reports_naming(names[0], history.database, Path(folder) if folder else None):
        warn(f"the report {path} still holds the name")


def _give(history: History, args: argparse.Namespace) -> None:
    if not (name := tidy(args.singer)):
        raise InkeyError("--give needs somebody to give it to; add --singer NAME")
    was = history.take(args.give)[0].singer
    history.give(args.give, Singer(name))
    warn(f"take {args.give} was {was or 'nobody'}'s, and is now {name}'s")


def run(args: argparse.Namespace) -> int:
    history = History()
    classes = Classes(history.database)
    if args.delete_singer is not None:
        _delete(history, args)
    elif args.give is not None:
        _give(history, args)
    elif args.discard is not None or args.restore is not None:
        history.discard(args.restore if args.discard is None else args.discard, args.restore is None)
    elif args.marks:
        sheets.check_sheet_path(args.marks)
        sheets.write_sheet(args.marks, MARK_COLUMNS, map(mark_row, classes.marks(args.class_name)))
    elif args.import_class or args.class_list:
        if args.import_class:
            class_import.run(classes, args)
        for pupil in classes.pupils(args.class_name):
            say_json({"singer": pupil.name, "class": pupil.class_name}) if args.json else say(pupil.name)
    else:
        _show(history, args)
    return 0
