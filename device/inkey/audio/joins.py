"""Where each stream lies in a file. A decoder stops at the end of the first, or at its own guess of the length."""

import io
import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import IO, Any, NamedTuple

_SEARCH_BYTES = 2**16
_OGG_HEADER_BYTES, _OGG_FIRST_PAGE, _OGG_LAST_PAGE = 27, 2, 4
_MPEG_RATES = (44_100, 48_000, 32_000)
_KBITS = {  # by whether it is MPEG-1, and the layer
    (True, 3): (32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320),
    (True, 2): (32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384),
    **dict.fromkeys(((False, 2), (False, 3)), (8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160)),
}
_FRAMES_TO_TRUST = 3  # in a row: any picture in a tag holds bytes that look like one


@dataclass(frozen=True)
class Stream:
    start: int
    end: int
    header: bytes = b""  # to put before it, so that the decoder knows its length
    seconds: float = 0.0  # where the container tells
    cut_short: bool = False


class Excerpt(io.RawIOBase):
    """One stream, as a file of its own."""

    def __init__(self, file: IO[bytes], stream: Stream) -> None:
        self._file, self._stream, self._at = file, stream, 0
        self._length = len(stream.header) + stream.end - stream.start

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._at = max(0, offset + (0, self._at, self._length)[whence])
        return self._at

    def readinto(self, buffer: Any) -> int:
        stream, end = self._stream, min(self._at + len(buffer), self._length)
        data = stream.header[self._at : end]
        at = self._at + len(data)
        data += _read(self._file, max(0, stream.start + at - len(stream.header)), max(0, end - at))
        buffer[: len(data)] = data
        self._at += len(data)
        return len(data)


def _read(file: IO[bytes], at: int, count: int) -> bytes:
    file.seek(at)
    return file.read(count)


def _find(file: IO[bytes], mark: bytes, at: int, size: int) -> int:
    """`size` if it is nowhere."""
    for start in range(at, size, _SEARCH_BYTES):
        if (found := _read(file, start, _SEARCH_BYTES + len(mark)).find(mark)) >= 0:
            return start + found
    return size


def _ogg(file: IO[bytes], size: int) -> Iterator[Stream]:
    start, at, opening, closed = 0, 0, True, False
    while len(page := _read(file, at, _OGG_HEADER_BYTES + 255)) > _OGG_HEADER_BYTES:
        if page[5] & _OGG_FIRST_PAGE and not opening:
            yield Stream(start, at, cut_short=not closed)
            start = at
        end = at + _OGG_HEADER_BYTES + page[26] + sum(page[_OGG_HEADER_BYTES:][: page[26]])
        opening, closed = bool(page[5] & _OGG_FIRST_PAGE), bool(page[5] & _OGG_LAST_PAGE) and end <= size
        at = end if _read(file, end, 4) == b"OggS" else _find(file, b"OggS\0", at + 1, size)
    yield Stream(start, size, cut_short=not closed)


class _MpegFrame(NamedTuple):
    length: int
    seconds: float
    layer: int
    kind: tuple[int, int, bool]  # what may not change within a stream: version and layer, rate, and mono
    tag_at: int  # where a Xing tag would be


def _mpeg_frame(head: bytes) -> _MpegFrame | None:
    if len(head) < 4 or head[0] != 0xFF or head[1] < 0xE0:
        return None
    version, layer, speed, rate = head[1] >> 3 & 3, 4 - (head[1] >> 1 & 3), head[2] >> 4, head[2] >> 2 & 3
    if version == 1 or layer not in (2, 3) or speed in (0, 15) or rate == 3:
        return None
    first, mono, hz = version == 3, head[3] >> 6 == 3, _MPEG_RATES[rate] >> (2, 0, 1, 0)[version]
    samples = 1152 if first or layer == 2 else 576
    length = samples * 125 * _KBITS[first, layer][speed - 1] // hz + (head[2] >> 1 & 1)
    side_bytes = (17 if mono else 32) if first else (9 if mono else 17)
    return _MpegFrame(length, samples / hz, layer, (head[1] & 0x1E, rate, mono), 4 + side_bytes)


def _counted_frames(head: bytes, frame: _MpegFrame) -> int | None:
    """How many frames follow, if this one is a Xing tag."""
    tag = head[frame.tag_at :][:12]
    return int.from_bytes(tag[8:]) if tag[:4] in (b"Xing", b"Info") and len(tag) == 12 and tag[7] & 1 else None


def _xing_frame(head: bytes, frames: int) -> bytes:
    header = bytes((0xFF, head[1] | 1, head[2] & 0x0C | 0x90, head[3]))  # no checksum, and roomy enough for the tag
    frame = _mpeg_frame(header)
    assert frame
    tag = header.ljust(frame.tag_at, b"\0") + b"Xing\0\0\0\1" + frames.to_bytes(4)
    return tag.ljust(frame.length, b"\0") if frame.layer == 3 else b""


def _mpeg(file: IO[bytes], size: int) -> Iterator[Stream]:
    at = 0
    while at < size:
        start, opening = at, _read(file, at, 48)
        if opening.startswith(b"ID3") and len(opening) >= 10:
            at += 10 + sum(byte % 128 << 7 * place for place, byte in enumerate(opening[9:5:-1]))
            continue
        first, frames = _mpeg_frame(opening), 0
        promised = first and _counted_frames(opening, first)
        at += first.length if first and promised is not None else 0
        while first and (frame := _mpeg_frame(head := _read(file, at, 48))) and frame.kind == first.kind:
            if _counted_frames(head, frame) is not None or (promised and frames == promised):
                break
            at, frames = at + frame.length, frames + 1
        if first and frames >= _FRAMES_TO_TRUST:
            header = b"" if promised else _xing_frame(opening, frames)
            start += first.length if promised == 0 else 0
            yield Stream(start, min(at, size), header, frames * first.seconds, at > size)
        else:
            at = _find(file, b"\xff", start + 1, size)


def _starting_with(mark: bytes) -> Callable[[IO[bytes], int], Iterator[Stream]]:
    def split(file: IO[bytes], size: int) -> Iterator[Stream]:
        edges = [0, _find(file, mark, 0, size)]
        while edges[-1] < size:
            edges.append(_find(file, mark, edges[-1] + 1, size))
        return (Stream(*pair) for pair in pairwise([0, *edges[2:]]))

    return split


def _aiff(file: IO[bytes], size: int) -> Iterator[Stream]:
    at = 0
    while (head := _read(file, at, 8)).startswith(b"FORM"):
        end = at + 8 + int.from_bytes(head[4:])
        end = end if _read(file, end, 4) == b"FORM" else size
        yield Stream(at, end)
        at = end


#: By libsndfile's name for the format.
_SPLITTERS = {"OGG": _ogg, "MP3": _mpeg, "FLAC": _starting_with(b'fLaC\0\0\0"'), "AIFF": _aiff}


def streams_in(file: IO[bytes], container: str) -> list[Stream]:
    size = file.seek(0, os.SEEK_END)
    return (list(_SPLITTERS[container](file, size)) if container in _SPLITTERS else []) or [Stream(0, size)]
