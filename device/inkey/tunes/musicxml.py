"""MusicXML, plain or compressed."""

import io
import re
import zipfile
import zlib
from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from inkey.errors import InkeyError
from inkey.text import decoded, tidy
from inkey.tune import WrittenNote, check_note_count
from inkey.tunes.parts import Part
from inkey.tunes.repeats import Signs, played_order

LARGEST_UNPACKED_BYTES = 10_000_000
_STEPS = {"C": 0, "D": 2, "E": 4, "F": 5, "G": 7, "A": 9, "B": 11}
_CROTCHETS = {"whole": 4, "half": 2, "quarter": 1, "eighth": 0.5, "16th": 0.25}
_USUAL_TEMPO, _TOUCHING, _CHORD_NOTES = 100.0, 1e-3, 4
_WORDS = {
    "dacapo": r"^(d\.? ?c\b|da capo)",
    "dalsegno": r"^(d\.? ?s\b|dal segno)",
    "tocoda": r"^(to|al) coda",
    "fine": r"^fine\W*$",
    "coda": r"^coda\W*$",
}
_DAMAGED = "the MusicXML is damaged or cut short; export it again"


class _Note(NamedTuple):
    """Times are in crotchets."""

    start: float
    length: float
    midi: int
    voice: str
    ties_on: bool
    tied_back: bool
    lyric: str


@dataclass
class _Bar:
    notes: list[_Note] = field(default_factory=list)
    length: float = 0
    tempi: list[tuple[float, float]] = field(default_factory=list)


def _parsed(data: bytes) -> Element:
    named = re.match(rb"\s*<\?xml[^>]*encoding=[\"']([\w.-]+)", data)
    encoding = named[1].decode() if named and not named[1].lower().startswith(b"utf") else None
    try:
        return fromstring(decoded(data, encoding).text.lstrip())
    except DefusedXmlException:
        raise InkeyError("it declares XML entities, which no score needs; export it again as plain MusicXML") from None


def _unpacked(data: bytes) -> bytes:
    def member(name: str) -> bytes:
        if archive.getinfo(name).compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InkeyError(_DAMAGED)
        with archive.open(name) as file:
            if len(content := file.read(LARGEST_UNPACKED_BYTES + 1)) > LARGEST_UNPACKED_BYTES:
                raise InkeyError(
                    f"it unpacks to more than {LARGEST_UNPACKED_BYTES // 10**6} MB; export the melody alone"
                )
        return content

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        names = [name for name in archive.namelist() if name.endswith(("xml", "musicxml")) and "META-INF" not in name]
        with suppress(KeyError, ParseError):  # some editors leave it out, or do not escape the name in it
            roots = _parsed(member("META-INF/container.xml")).iterfind(".//{*}rootfile")
            names = [*(root.get("full-path", "") for root in roots), *names]
        return member(next(name for name in names if name in archive.namelist()))


def _tempo(item: Element) -> float:
    if (sound := item if item.tag == "sound" else item.find("sound")) is not None and sound.get("tempo"):
        return float(sound.get("tempo", "").replace(",", "."))
    beats = re.search(r"\d+(\.\d+)?", item.findtext(".//per-minute") or "")
    unit = _CROTCHETS.get(item.findtext(".//beat-unit") or "", 1) * (
        1 if item.find(".//beat-unit-dot") is None else 1.5
    )
    return float(beats[0]) * unit if beats else 0


def _pitched(note: Element, start: float, length: float, transposed: float) -> Iterator[_Note]:
    if (pitch := note.find("pitch")) is None or note.find("cue") is not None or length <= 0:
        return
    step, octave = _STEPS[(pitch.findtext("step") or "").strip().upper()], int(pitch.findtext("octave") or "")
    midi = round(12 * (octave + 1) + step + float(pitch.findtext("alter") or 0) + transposed)
    ties = {tie.get("type") for tie in (*note.iterfind("tie"), *note.iterfind("notations/tied"))}
    voice, lyric = note.findtext("voice") or "1", tidy(note.findtext("lyric/text")) or ""
    yield _Note(start, length, midi, voice, "start" in ties, "stop" in ties, lyric)


def _bars(measures: list[Element]) -> Iterator[_Bar]:
    divisions, transposed = 1.0, 0.0
    for measure in measures:
        bar, now, before = _Bar(), 0.0, 0.0
        for item in measure:
            length = float(item.findtext("duration") or 0) / divisions
            if item.tag == "attributes":
                divisions = float(item.findtext("divisions") or divisions)
                if (by := item.find("transpose")) is not None:
                    transposed = float(by.findtext("chromatic") or 0) + 12 * float(by.findtext("octave-change") or 0)
            elif item.tag in ("backup", "forward"):
                now = max(0, now + (length if item.tag == "forward" else -length))
            elif item.tag in ("direction", "sound") and (tempo := _tempo(item)) > 0:
                bar.tempi.append((now, tempo))
            elif item.tag == "note" and item.find("grace") is None:
                if item.find("chord") is None:
                    before, now = now, now + length
                bar.notes += _pitched(item, before, length, transposed)
            bar.length = max(bar.length, now)
        yield bar


def _signs(parts: list[list[Element]]) -> list[Signs]:
    """Editors often write them in one part only."""
    bars = [Signs() for _ in range(max(map(len, parts)))]
    for measures in parts:
        endings: set[int] = set()
        for signs, measure in zip(bars, measures, strict=False):
            brackets = measure.findall("barline/ending")
            for bracket in (bracket for bracket in brackets if bracket.get("type") == "start"):
                endings = set(map(int, re.findall(r"\d{1,2}", bracket.get("number") or bracket.text or "")))
            signs.endings |= endings
            for repeat in measure.iterfind("barline/repeat"):
                signs.opens |= repeat.get("direction") == "forward"
                if repeat.get("direction") == "backward":
                    signs.plays = max(2, int(repeat.get("times") or 2))
            if signs.plays or any(bracket.get("type") != "start" for bracket in brackets):
                endings = set()
            words = [(said.text or "").strip().lower() for said in measure.iter("words")]
            signs.marks |= {name for name, pattern in _WORDS.items() if any(re.match(pattern, said) for said in words)}
            signs.marks |= {name for sound in measure.iter("sound") for name, value in sound.items() if value != "no"}
            signs.marks |= {name for name in ("segno", "coda") if measure.find(f".//{name}") is not None}
    codas = [signs for signs in bars if "coda" in signs.marks]
    if len(codas) > 1 and not any(
        "tocoda" in signs.marks for signs in bars
    ):  # the sign alone, at both ends of the jump
        codas[0].marks.add("tocoda")
    return bars


def _clock(parts: list[list[_Bar]], placed: list[tuple[int, float]]) -> Callable[[float], float]:
    """Seconds at a crotchet."""
    written = [
        sorted(tempo for bars in parts if n < len(bars) for tempo in bars[n].tempi) for n in range(max(map(len, parts)))
    ]
    tempo, opening = next((tempi[0][1] for tempi in written if tempi), _USUAL_TEMPO), []
    for tempi in written:  # a repeat goes back to the tempo that held there
        opening.append(tempo)
        tempo = tempi[-1][1] if tempi else tempo
    starts, paces, times = [0.0], [0.0], [0.0]
    for number, start in placed:
        for at, tempo in [(0, opening[number]), *written[number][:_CHORD_NOTES]]:
            times.append(times[-1] + (start + at - starts[-1]) * paces[-1])
            starts.append(start + at)
            paces.append(60 / tempo)

    def seconds(crotchet: float) -> float:
        at = bisect_right(starts, crotchet) - 1
        return times[at] + (crotchet - starts[at]) * paces[at]

    return seconds


def _tied(bars: list[_Bar], placed: list[tuple[int, float]], voice: str) -> list[_Note]:
    notes: list[_Note] = []
    latest: dict[int, int] = {}  # by pitch
    for number, start in placed:
        for note in (note for note in (bars[number].notes if number < len(bars) else []) if note.voice == voice):
            note, held = (
                note._replace(start=start + note.start),
                notes[latest[note.midi]] if note.midi in latest else None,
            )
            if held and (held.ties_on or note.tied_back) and abs(held.start + held.length - note.start) < _TOUCHING:
                notes[latest[note.midi]] = held._replace(length=held.length + note.length, ties_on=note.ties_on)
            else:
                latest[note.midi] = len(notes)
                notes.append(note)
                check_note_count(len(notes) // _CHORD_NOTES)
    return notes


def _measures(root: Element) -> dict[str, list[Element]]:
    if root.tag == "score-partwise":
        return {part.get("id", ""): part.findall("measure") for part in root.iterfind("part")}
    if root.tag != "score-timewise":
        raise InkeyError("it is XML, but not a MusicXML score; export the tune as MusicXML")
    parts: dict[str, list[Element]] = {}
    for part in root.iterfind("measure/part"):
        parts.setdefault(part.get("id", ""), []).append(part)
    return parts


def _voices(bars: list[_Bar]) -> list[str]:
    """The main one, and any other with enough notes to be a line of its own."""
    counts = Counter(note.voice for bar in bars for note in bar.notes)
    return sorted(
        (voice for voice, count in counts.most_common(_CHORD_NOTES) if 3 * count >= max(counts.values())),
        key=lambda v: v.zfill(3),
    )


def _parts(root: Element) -> Iterator[Part]:
    if not (measures := _measures(root)):
        return
    names = {part.get("id"): tidy(part.findtext("part-name")) or "" for part in root.iterfind("part-list/score-part")}
    bars = {part: list(_bars(written)) for part, written in measures.items()}
    placed, start = [], 0.0
    for number in played_order(_signs(list(measures.values()))):
        placed.append((number, start))
        start += max(own[number].length for own in bars.values() if number < len(own))
    seconds = _clock(list(bars.values()), placed)
    for part, own in bars.items():
        for rank, voice in enumerate(_voices(own)):
            notes = [
                WrittenNote(n.midi, seconds(n.start), seconds(n.start + n.length), n.lyric)
                for n in _tied(own, placed, voice)
            ]
            yield Part(names.get(part, "") + f" (inner line {rank})" * bool(rank), notes)


def read(data: bytes) -> tuple[str | None, list[Part]]:
    try:
        root = _parsed(_unpacked(data) if data.startswith(b"PK") else data)
        return tidy(root.findtext("work/work-title")) or tidy(root.findtext("movement-title")), list(_parts(root))
    except InkeyError:
        raise
    except (
        ParseError,
        zipfile.BadZipFile,
        zlib.error,
        ValueError,
        LookupError,
        ArithmeticError,
        RuntimeError,
        EOFError,
        StopIteration,
    ):
        raise InkeyError(_DAMAGED) from None
