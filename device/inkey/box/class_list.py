"""Pupils' names, from a class list as a spreadsheet saves it."""

import codecs
import csv
import io
import re
from collections.abc import Callable
from pathlib import Path

from inkey.box.history import tidy
from inkey.errors import InkeyError, os_cause

_LARGEST_BYTES = 5_000_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_FIRST = {"firstname", "first", "givenname", "forename", "vorname", "prénom", "nombre"}
_LAST = {"lastname", "last", "surname", "familyname", "nachname", "nom", "apellido", "apellidos"}
_WHOLE = {"name", "names", "fullname", "pupilname", "studentname", "姓名", "名前", "氏名"}
_PERSON = {"pupil", "pupils", "student", "students", "singer", "singers"}
_HEADINGS = _FIRST | _LAST | _WHOLE | _PERSON


def _looks_western(data: bytes) -> bool:
    """Excel's plain CSV uses the system's code page. In Western Europe's, accents come singly among ASCII letters."""
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        accents = re.findall(rb"[\x80-\xff]+", data)
        mixed = any(len(run) > 1 and run.decode("utf-8", "ignore") for run in accents)
        return not mixed and max(map(len, accents)) <= 2 and not re.search(rb"[\x81\x8d\x8f\x90\x9d]", data)
    return False


def _text(path: Path, encoding: str | None, warn: Callable[[str], None]) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(_LARGEST_BYTES + 1)
    except OSError as error:
        raise InkeyError(f"{path} cannot be read ({os_cause(error)}); check the path") from None
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InkeyError(f"{path} is a workbook; in the spreadsheet, save it as 'CSV UTF-8' and import that")
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if not (marked or encoding) and _looks_western(data):
        encoding = "cp1252"
        warn(f"{path} is not UTF-8, so it was read as Western European; if accents look wrong, name its --encoding")
    try:
        text = data.decode(marked or encoding or "utf-8")
    except LookupError:
        raise InkeyError(f"{encoding!r} is not an encoding; try cp1252, cp1250, gbk, big5 or shift_jis") from None
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        raise InkeyError(
            f"line {line} of {path} is not {encoding or 'UTF-8'}; save it as 'CSV UTF-8', "
            "or name its code page, as in --encoding cp1252"
        ) from None
    if "\0" in text or len(data) > _LARGEST_BYTES:
        raise InkeyError(f"{path} is not a list of names; save the class list as 'CSV UTF-8'")
    return text.replace("\ufeff", "").replace("\u200b", "").rstrip("\x1a")


def _rows(text: str, delimiter: str) -> list[list[str]]:
    try:
        table = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
        rows = [[tidy(cell) or "" for cell in row] for row in table]
    except csv.Error as error:
        raise InkeyError(f"the class list is not a table ({error}); save it as 'CSV UTF-8'") from None
    return [row for row in rows if any(row) and not re.fullmatch("sep=.?", row[0])]


def _heading(cell: str) -> str:
    return re.sub(r"[\W_]", "", cell.casefold())


def _name_columns(row: list[str], column: str | None) -> list[int]:
    headings = [_heading(cell) for cell in row]

    def find(wanted: set[str]) -> list[int]:
        return [number for number, heading in enumerate(headings) if heading in wanted][:1]

    if column is not None:
        return [number for number, cell in enumerate(row) if cell.casefold() == column.strip().casefold()][:1]
    if find(_FIRST) and (family := find(_LAST) or find({"name"})):
        return find(_FIRST) + family
    return find(_WHOLE) + find(_LAST) if find(_WHOLE) else find(_PERSON) or find(_HEADINGS)


def read_class_list(
    path: Path, warn: Callable[[str], None], encoding: str | None = None, column: str | None = None
) -> list[str]:
    """The names under a heading such as Name, or First name and Last name, or a plain list of one name a line."""
    text = _text(path, encoding, warn)
    tables = [_rows(text, delimiter) for delimiter in ",;\t|"]
    headed = [
        (len(row), -number, rows[number + 1 :], columns, row)
        for rows in tables
        for number, row in enumerate(rows[:20])
        if (columns := _name_columns(row, column))
    ]
    if headed:
        _, _, rows, columns, heading = max(headed, key=lambda found: found[:2])
        if len(heading) == 1:  # in a single column, the comma of an unquoted "Lee, Ann" is part of the name
            rows = [[", ".join(filter(None, row))] for row in rows]
        names = [" ".join(row[n] for n in columns if n < len(row)).strip() for row in rows if row != heading]
    elif column is None and all(sum(map(bool, row)) == 1 for rows in tables for row in rows):
        rows = min(
            tables, key=lambda table: len("".join(map("".join, table)))
        )  # the reading that drops stray delimiters
        names = [max(row, key=len) for row in rows]
    else:
        raise InkeyError(
            f"no column of {path} is headed {column or 'Name'!r}; add that heading, or name one with --column"
        )
    if not (names := list(dict.fromkeys(filter(None, names)))):
        raise InkeyError(f"{path} holds no names; put one on each row")
    return names
