"""inkey history --import-class. At a terminal it shows a preview and asks; elsewhere it goes ahead."""

import argparse
import sys

from inkey.box.class_list.names import ClassList, UnclearColumnsError, read_class_list
from inkey.box.class_list.table import LARGEST_BYTES
from inkey.box.store.classes import USUAL_CLASS, Classes
from inkey.errors import InkeyError, os_cause
from inkey.output.console import say, warn


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("class lists").add_argument
    add("--class", dest="class_name", metavar="NAME", help="the class to import into, list or mark")
    add("--replace", action="store_true", help="remove the pupils who are not in the file; their takes stay")
    add(
        "--column",
        action="extend",
        nargs="+",
        default=[],
        metavar="HEADING",
        help="the columns that make up a name, by heading or number",
    )
    add("--heading", action=argparse.BooleanOptionalAction, help="whether the first row is a heading")
    add("--sheet", metavar="NAME", help="a workbook's sheet")
    add("--encoding", help="the code page, if it is not Unicode and is guessed wrongly")


def _ask(question: str) -> str:
    print(question, end=" ", flush=True)
    return sys.stdin.readline().strip()


def _read(args: argparse.Namespace, asking: bool) -> ClassList:
    try:
        with args.import_class.open("rb") as file:
            data = file.read(LARGEST_BYTES + 1)
    except OSError as error:
        raise InkeyError(f"it cannot be read ({os_cause(error)}); check the path") from None
    try:
        return read_class_list(data, args.encoding, args.column, args.sheet, args.heading)
    except UnclearColumnsError as error:
        if not asking:
            raise
        say(*(f"{number:3}  {column}" for number, column in enumerate(error.columns, 1)))
        if not (
            columns := _ask("Which columns make up a pupil's name, in order (as in: 2 1)?").replace(",", " ").split()
        ):
            raise
        return read_class_list(data, args.encoding, columns, args.sheet, args.heading)


def run(classes: Classes, args: argparse.Namespace) -> None:
    asking = all(stream and stream.isatty() for stream in (sys.stdin, sys.stdout)) and not args.json
    try:
        found, name, replace = _read(args, asking), args.class_name or USUAL_CLASS, args.replace
    except InkeyError as error:
        raise InkeyError(f"{args.import_class}: {error}") from None
    for remark in found.remarks:
        warn(f"{args.import_class}: {remark}")
    if asking:
        changes = classes.changes(name, found.names)
        say(
            *(f"  {pupil}" for pupil in found.names),
            f"{len(found.names)} pupils for {name}, {len(changes.added)} of them new.",
        )
        replacing = f", [r]eplace the class and remove {', '.join(changes.left)}" * bool(changes.left)
        choice = _ask(f"[a]dd them{replacing}, or [c]ancel?").lower()[:1]
        if choice not in ("a", "y", "r"):
            raise InkeyError("nothing was imported; --column and --heading change how the file is read")
        replace = choice == "r" or (replace and choice == "y")
    changes = classes.add(name, found.names, replace)
    if changes.kept:
        warn(f"already in {name}, and not added again: {', '.join(changes.kept)}")
    if replace and changes.left:
        warn(f"removed from {name}: {', '.join(changes.left)}")
