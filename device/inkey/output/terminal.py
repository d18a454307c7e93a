"""Results and the live view, for a person."""

import shutil
import sys
import unicodedata
from collections.abc import Sequence
from typing import Any

from inkey.constants import hz_to_midi
from inkey.judging.feedback import clock
from inkey.keys import IN_SCALE, Key
from inkey.output.console import CLEAR_LINE, printable, say

Fields = dict[str, Any]
TOO_QUIET_DB = -50.0
_METER_CELLS, _METER_RANGE_DB = 12, 60


def share(value: float | None) -> str:
    return "-" if value is None else f"{value:.0%}"


def or_dash(value: object) -> str:
    return "-" if value is None else str(value)


def key_line(result: Fields) -> str:
    if not result["key"]:
        return "no key to be heard"
    first, *changes = result["keys"]
    text = first["key"] + "".join(f", {span['key']} from {clock(span['start_s'])}" for span in changes)
    return f"{text} (confidence {result['key_confidence']:.2f}, tuning {round(result['tuning_cents']):+} cents)"


def result_lines(heading: str, result: Fields) -> list[str]:
    if result["score"] is None:
        return [f"{heading}: no score ({result['reason']})"]
    details = [*result["feedback"], f"Key: {key_line(result)}"]
    return [f"{heading}: score {result['score']}", *(f"  {line}" for line in details)]


def _columns_wide(text: str) -> int:
    return sum((unicodedata.east_asian_width(letter) in "WF") + (not unicodedata.combining(letter)) for letter in text)


def table_lines(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(_columns_wide, column)) for column in zip(*rows, strict=True)]
    padded = (
        [cell + " " * (width - _columns_wide(cell)) for cell, width in zip(row, widths, strict=True)] for row in rows
    )
    return ["  ".join(cells).rstrip() for cells in padded]


def takes_table(results: Sequence[Fields]) -> list[str]:
    rows = [("take", "score", "in key", "key", "sung", "")]
    for result in results:
        name = printable(result["file"])
        if "error" in result:
            rows.append((name, "-", "-", "-", "-", "could not be read"))
        else:
            remark = (result["reason"] or "a cappella" * result["a_cappella"]).partition(":")[0]
            cells = or_dash(result["score"]), share(result["in_key"]), or_dash(result["key"]), clock(result["sung_s"])
            rows.append((name, *cells, remark))
    return table_lines(rows)


def status_line(tick: Fields, kind: bool = False) -> str:
    filled = min(max(round(_METER_CELLS * (1 + tick["level_db"] / _METER_RANGE_DB)), 0), _METER_CELLS)
    key, note = Key.parse(tick["key"] or "C"), "-"
    if tick["f0_hz"]:
        midi = float(hz_to_midi(tick["f0_hz"])) - tick["tuning_cents"] / 100
        off_key = tick["key"] and not IN_SCALE[key.signature, round(midi) % 12]
        note = f"{key.note_name(round(midi)):3} {'off' if off_key else f'{round(100 * (midi - round(midi))):+}'}"
    warning = "too loud" if tick["clipping"] else "too quiet" if tick["level_db"] < TOO_QUIET_DB else ""
    score = "" if kind else f"  score {or_dash(tick['score']):3}"
    return f"level [{'#' * filled:{_METER_CELLS}}]  note {note:7}  key {or_dash(tick['key']):8}{score}  {warning}"


class LiveView:
    """One line that is redrawn on a terminal, and each song's result."""

    def __init__(self) -> None:
        self.songs = 0
        self._redraws = bool(sys.stdout and sys.stdout.isatty())
        self._kind = False

    def __call__(self, event: Fields) -> None:
        if event["event"] == "state":
            self._kind = event["kind"]
        elif event["event"] == "tick" and self._redraws:
            line = status_line(event, self._kind)[: shutil.get_terminal_size().columns - 1]
            print(CLEAR_LINE + line, end="", flush=True)
        elif event["event"] == "song_end":
            self.songs += 1
            self.clear()
            heading = ", ".join(filter(None, (event["singer"], event["title"]))) or f"Song {self.songs}"
            if self._kind and event["score"] is not None:
                say(f"{heading}: {event['feedback'][0].partition(':')[0]}.")
            else:
                say(*result_lines(heading, event))

    def clear(self) -> None:
        if self._redraws:
            print(CLEAR_LINE, end="", flush=True)
