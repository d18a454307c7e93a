"""UltraStar charts. Freestyle and rap notes have no pitch to sing, so they are left out."""

import re

from inkey.errors import InkeyError
from inkey.text import decoded, tidy
from inkey.tune import WrittenNote, check_note_count
from inkey.tunes.parts import Part

_NOTE = re.compile(r"([:*FRG])\s*(-?\d{1,9})\s+(-?\d{1,9})\s+(-?\d{1,9})(.*)")
_LINE_BREAK = re.compile(r"-\s*(-?\d{1,9})?(?:\s+(-?\d{1,9}))?.*")
_PLAYER = re.compile(r"P\s*([1-9])")
_TEMPO = re.compile(r"B\s*(\d{1,9})\s+([\d.,]+)")
_MIDDLE_C, _BOTH_PLAYERS = 60, "3"
_BEAT_S_AT_ONE_BPM = 15  # its beats are quarters of those that BPM counts


def _number(text: str, name: str, least: float) -> float:
    try:
        if least < (value := float(text.replace(",", "."))) < 1e9:
            return value
    except ValueError:
        pass
    raise InkeyError(f"its {name} is {text[:20]!r}; correct the line, as in #{name}:280,5")


def read(data: bytes) -> tuple[str | None, list[Part]]:
    named = re.search(rb"(?i)#ENCODING:\s*(CP125\d)", data)
    lines = [line.strip() for line in decoded(data, named[1].decode() if named else None).text.splitlines()]
    fields = (line[1:].partition(":") for line in lines if line.startswith("#"))
    header = {name.strip().upper(): value.strip() for name, _, value in fields}
    beat_s = _BEAT_S_AT_ONE_BPM / _number(header.get("BPM", ""), "BPM", 0)
    zero_s, line_beat = _number(header.get("GAP") or "0", "GAP", -1e9) / 1000, 0
    players: dict[str, list[WrittenNote]] = {}
    singing = ["1"]
    for number, line in enumerate(lines, 1):
        if note := _NOTE.fullmatch(line):
            start_s = zero_s + (line_beat + int(note[2])) * beat_s
            written = WrittenNote(
                _MIDDLE_C + int(note[4]), start_s, start_s + max(0, int(note[3])) * beat_s, tidy(note[5]) or ""
            )
            for player in singing if note[1] in ":*" else []:
                players.setdefault(player, []).append(written)
                check_note_count(len(players[player]))
        elif ending := _LINE_BREAK.fullmatch(line):
            line_beat += int(ending[2] or ending[1] or 0) * (header.get("RELATIVE", "").lower() == "yes")
        elif turn := _PLAYER.fullmatch(line):
            singing, line_beat = ["1", "2"] if turn[1] == _BOTH_PLAYERS and "P3" not in header else [turn[1]], 0
        elif tempo := _TEMPO.fullmatch(line):
            before_s, beat_s = beat_s, _BEAT_S_AT_ONE_BPM / _number(tempo[2], "BPM", 0)
            zero_s += (line_beat + int(tempo[1])) * (before_s - beat_s)
        elif line.startswith("E"):
            break
        elif line.strip("\x1a") and not line.startswith("#"):
            raise InkeyError(f"line {number} is not UltraStar's ({line[:30]!r}); write notes like ': 12 4 7 la'")
    names = {n: header.get(f"P{n}") or header.get(f"DUETSINGERP{n}") or f"P{n}" for n in sorted(players)}
    return tidy(header.get("TITLE")), [Part(tidy(name) or "", players[n]) for n, name in names.items()]
