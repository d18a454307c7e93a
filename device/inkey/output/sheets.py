"""CSV: a take's frames, and sheets of results."""

import csv
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from inkey.audio.folders import is_recording
from inkey.errors import InkeyError
from inkey.output.files import replacing
from inkey.result import FrameTable

RESULT_COLUMNS = (
    *("score", "in_key", "key", "key_confidence", "tuning_cents", "duration_s", "sung_s", "lowest_note"),
    *("highest_note", "tendency_cents", "a_cappella", "drift_cents", "score_version", "reason", "feedback"),
)
_FRAME_COLUMNS = ("time_s", "f0_hz", "voiced", "key", "in_key")
_DUET_COLUMNS = ("second_f0_hz", "second_voiced", "second_in_key")
_FORMULA_STARTS = tuple("=+-@＝＋－＠")


def write_frames(path: Path, frames: FrameTable) -> None:
    duet = frames.midi.shape[1] > 1
    with replacing(path) as file:
        sheet = csv.writer(file, lineterminator="\n")
        sheet.writerow(_FRAME_COLUMNS + _DUET_COLUMNS * duet)
        for frame in frames:
            row = (f"{frame.time_s:.2f}", frame.f0_hz, int(frame.voiced), frame.key, int(bool(frame.in_key)))
            second = (frame.second_f0_hz, int(frame.second_f0_hz is not None), int(bool(frame.second_in_key)))
            sheet.writerow(row + second * duet)


def _cell(value: Any) -> Any:
    """A leading apostrophe keeps a spreadsheet from running text as a formula."""
    if isinstance(value, list):
        value = " ".join(value)
    if isinstance(value, str) and (value.lstrip().startswith(_FORMULA_STARTS) or value.startswith(("\t", "\r"))):
        return f"'{value}"
    return ("no", "yes")[value] if isinstance(value, bool) else value


def check_sheet_path(path: Path) -> None:
    if path.is_dir() or is_recording(str(path)) or path.suffix == ".sqlite3":
        raise InkeyError(f"{path} is not a sheet and will not be overwritten; give --csv a name such as scores.csv")


def write_sheet(path: Path, columns: Sequence[str], rows: Iterable[dict[str, Any]]) -> None:
    with replacing(path, "utf-8-sig") as file:  # without the mark, Excel misreads accents
        sheet = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC)  # quoted, in case ; is the reader's separator
        sheet.writerow(columns)
        sheet.writerows([_cell(row.get(column)) for column in columns] for row in rows)
