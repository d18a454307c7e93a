"""MIDI and .kar files."""

import io
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import accumulate
from typing import Any

import mido

from inkey.errors import InkeyError
from inkey.text import decoded, tidy
from inkey.tune import WrittenNote
from inkey.tunes.parts import Part

LARGEST_BYTES = 1_000_000
_DRUM_CHANNEL, _USUAL_TEMPO = 9, 500_000
_LYRIC_WITHIN_S = 0.06


def _timed(track: Any) -> Iterator[tuple[int, Any]]:
    return zip(accumulate(message.time for message in track), track, strict=True)


def _clock(file: Any) -> Callable[[int], float]:
    """Seconds at a tick."""
    if file.ticks_per_beat < 0:  # frames a second in the high byte, and ticks a frame in the low
        return lambda tick: tick / (-(file.ticks_per_beat >> 8) * (file.ticks_per_beat & 0xFF))
    changes = [(tick, m.tempo) for track in file.tracks for tick, m in _timed(track) if m.type == "set_tempo"]
    ticks, paces, times = [0], [_USUAL_TEMPO / 1e6 / file.ticks_per_beat], [0.0]
    for tick, tempo in sorted(changes, key=lambda change: change[0]):
        times.append(times[-1] + (tick - ticks[-1]) * paces[-1])
        ticks.append(tick)
        paces.append(tempo / 1e6 / file.ticks_per_beat)

    def seconds(tick: int) -> float:
        at = max(0, bisect_left(ticks, tick) - 1)
        return times[at] + (tick - ticks[at]) * paces[at]

    return seconds


def _reader_of_words(file: Any) -> Callable[[str], str]:
    """mido gives text as Latin-1. The real encoding shows best in all of it together."""
    every = [getattr(m, "text", getattr(m, "name", "")) for track in file.tracks for m in track if m.is_meta]
    try:
        encoding = decoded("\n".join(every).replace("\0", "").encode("latin-1")).guessed or "utf-8"
    except InkeyError:
        encoding = "utf-8"
    return lambda text: text.encode("latin-1").decode(encoding, "replace")


def _channels(track: Any) -> dict[int, list[tuple[int, int, int]]]:
    """Pitch, first tick and last tick."""
    sounding: dict[tuple[int, int], list[int]] = defaultdict(list)
    notes, tick = defaultdict(list), 0
    for tick, message in _timed(track):
        if message.type in ("note_on", "note_off") and message.channel != _DRUM_CHANNEL:
            starts = sounding[message.channel, message.note]
            if message.type == "note_on" and message.velocity:
                starts.append(tick)
            elif starts:
                notes[message.channel].append((message.note, starts.pop(0), tick))
    for (channel, pitch), starts in sounding.items():
        notes[channel] += [(pitch, start, start) for start in starts]
    return notes


def _parts(file: Any) -> tuple[str | None, list[Part]]:
    seconds, words = _clock(file), _reader_of_words(file)
    texts = {
        kind: [(seconds(tick), words(m.text)) for track in file.tracks for tick, m in _timed(track) if m.type == kind]
        for kind in ("lyrics", "text")
    }
    karaoke = [
        text for text in texts["text"] if text[0] > 0 or any(other.startswith("@") for _, other in texts["text"][:3])
    ]
    lyrics = sorted(
        texts["lyrics"] or [text for text in karaoke if not text[1].startswith("@")], key=lambda text: text[0]
    )
    times = [time_s for time_s, _ in lyrics]

    def lyric(time_s: float) -> str:
        found = lyrics[bisect_left(times, time_s - _LYRIC_WITHIN_S) : bisect_left(times, time_s + _LYRIC_WITHIN_S)]
        return tidy("".join(text.lstrip("/\\") for _, text in found[:4])) or ""

    parts = [
        Part(
            tidy(words(track.name)) or "",
            [WrittenNote(pitch, seconds(on), seconds(off), lyric(seconds(on))) for pitch, on, off in notes],
        )
        for track in file.tracks
        for _, notes in sorted(_channels(track).items())
    ]
    titles = [text[2:] for _, text in texts["text"] if text.startswith("@T")]
    if file.tracks and (file.type == 0 or not _channels(file.tracks[0])):  # otherwise it names a part
        titles.append(words(file.tracks[0].name))
    return next(filter(None, map(tidy, titles)), None), parts


def read(data: bytes) -> tuple[str | None, list[Part]]:
    if len(data) > LARGEST_BYTES:
        raise InkeyError(f"a MIDI file may be {LARGEST_BYTES // 10**6} MB at most; export the melody alone")
    try:
        return _parts(mido.MidiFile(file=io.BytesIO(data[data.index(b"MThd") :]), clip=True))
    except (OSError, EOFError, ValueError, LookupError, ZeroDivisionError, mido.KeySignatureError):
        raise InkeyError("the MIDI file is damaged or cut short; export it again") from None
