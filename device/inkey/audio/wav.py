"""WAV and raw PCM, read straight through: libsndfile trips on the lengths that pipes and dying recorders leave."""

import re
import struct
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import IO

import numpy as np

from inkey.audio.samples import check_channels, checked_rate
from inkey.constants import Array
from inkey.errors import InkeyError

MAGIC = (b"RIFF", b"RF64", b"BW64")
ENCODINGS = {"u8": 1, "s16le": 2, "s24le": 3, "s32le": 4, "f32le": 4, "f64le": 8, "mulaw": 1, "alaw": 1}
_BY_TAG_AND_BYTES = {(1, 1): "u8", (1, 2): "s16le", (1, 3): "s24le", (1, 4): "s32le"}
_BY_TAG_AND_BYTES |= {(3, 4): "f32le", (3, 8): "f64le", (6, 1): "alaw", (7, 1): "mulaw"}
_EXTENSIBLE = 0xFFFE
_UNKNOWN_FROM = 0x7FFF_0000  # sox, arecord and ffmpeg each write their own huge length to a pipe
_MOST_CHUNKS, _LARGEST_CHUNK = 1000, 2**27
_BLOCK_BYTES = 2**18
_CHUNK_NAME, _TAGS = re.compile(rb"[A-Za-z_][A-Za-z0-9_ ]{3}"), (b"ID3", b"TAG", b"APETAGEX")
_PADDING_BYTES = 4096  # some recorders fill up a block of the disk
_DAMAGED = "the WAV header is damaged or cut short; record or export the audio again"


class OtherEncodingError(InkeyError):
    """A sound WAV header, for an encoding that is not plain PCM."""


@dataclass(frozen=True)
class PcmFormat:
    sample_rate: float
    channels: int
    encoding: str = "s16le"
    data_bytes: int | None = None

    def __post_init__(self) -> None:
        checked_rate(self.sample_rate)
        check_channels(self.channels)

    @classmethod
    def parse(cls, text: str) -> "PcmFormat":
        rate, channels, encoding = [*text.split(":"), *("1", "s16le")[text.count(":") :]][:3]
        encoding = encoding.lower().replace("_", "")
        if not (rate.isdecimal() and channels.isdecimal() and encoding in ENCODINGS) or text.count(":") > 2:
            raise InkeyError(f"{text!r} is no raw format; write RATE[:CHANNELS[:{'|'.join(ENCODINGS)}]]")
        return cls(int(rate), int(channels), encoding)

    @property
    def frame_bytes(self) -> int:
        return self.channels * ENCODINGS[self.encoding]


def _exactly(stream: IO[bytes], count: int) -> bytes:
    if len(data := stream.read(count)) < count:
        raise InkeyError(_DAMAGED)
    return data


def _described(chunk: bytes, data_bytes: int | None) -> PcmFormat:
    if len(chunk) < 16:
        raise InkeyError(_DAMAGED)
    tag, channels, rate, _, _, bits = struct.unpack_from("<HHIIHH", chunk)
    if tag == _EXTENSIBLE:
        tag = int.from_bytes(chunk[24:26], "little")
    if not (encoding := _BY_TAG_AND_BYTES.get((tag, (bits + 7) // 8))):
        raise OtherEncodingError(f"this WAV's encoding ({tag}, {bits} bits) cannot be piped; save it as a file")
    return PcmFormat(rate, channels, encoding, data_bytes)


def read_header(stream: IO[bytes]) -> PcmFormat:
    """Read from just after the first 12 bytes up to the first sample."""
    kept = {b"fmt ": b"", b"ds64": b""}
    for _ in range(_MOST_CHUNKS):
        name, size = struct.unpack("<4sI", _exactly(stream, 8))
        if name == b"data":
            long_size = int.from_bytes(kept[b"ds64"][8:16], "little")
            return _described(kept[b"fmt "], size if 0 < size < _UNKNOWN_FROM else long_size or None)
        if size > _LARGEST_CHUNK:
            break
        size += size % 2
        for start in range(0, size, _BLOCK_BYTES):
            body = _exactly(stream, min(_BLOCK_BYTES, size - start))
            if name in kept and not start:
                kept[name] = body
    raise InkeyError(_DAMAGED)


def _g711(encoding: str) -> Array:
    code = np.arange(256) ^ (0xFF if encoding == "mulaw" else 0x55)
    exponent, mantissa, sign = (code >> 4) & 7, code & 15, np.where(code & 0x80, 1, -1)
    if encoding == "mulaw":
        return (-sign * (((mantissa * 8 + 132) << exponent) - 132)).astype(np.int16)
    return (sign * np.where(exponent, (mantissa * 8 + 132) << exponent, mantissa * 16 + 8)).astype(np.int16)


def _decoded(data: bytes, encoding: str) -> Array:
    if encoding == "u8":
        return (np.frombuffer(data, np.uint8).astype(np.int16) - 128) * 256
    if encoding == "s24le":
        wide = np.zeros((len(data) // 3, 4), np.uint8)
        wide[:, 1:] = np.frombuffer(data, np.uint8).reshape(-1, 3)
        return wide.view("<i4")
    if encoding in ("mulaw", "alaw"):
        return _g711(encoding)[np.frombuffer(data, np.uint8)]
    return np.frombuffer(data, f"<{'f' if encoding[0] == 'f' else 'i'}{ENCODINGS[encoding]}")


def read_blocks(
    stream: IO[bytes], layout: PcmFormat, warn: Callable[[str], None], head: bytes = b""
) -> Iterator[Array]:
    """(samples, channels) blocks. `head` is data already taken from the stream."""
    done, total = len(head), layout.data_bytes
    while data := stream.read(_BLOCK_BYTES if total is None else min(_BLOCK_BYTES, total - done)):
        done, data = done + len(data), head + data
        whole = len(data) - len(data) % layout.frame_bytes
        head = data[whole:]
        yield _decoded(data[:whole], layout.encoding).reshape(-1, layout.channels)
    if total is not None and done < total:
        warn(
            f"the file is cut short; scoring the {done / layout.frame_bytes / layout.sample_rate:.1f} s that are there"
        )


def read_to_the_end(
    stream: IO[bytes], layout: PcmFormat, warn: Callable[[str], None], head: bytes = b""
) -> Iterator[tuple[Array, float]]:
    """Blocks with their rate, on past the stated length where more samples or another WAV file follow it."""
    while True:
        yield from ((block, layout.sample_rate) for block in read_blocks(stream, layout, warn, head))
        head = stream.read((layout.data_bytes or 0) % 2)
        following = stream.read(8)
        while _CHUNK_NAME.match(following) and not following.startswith(MAGIC + _TAGS):
            if (size := int.from_bytes(following[4:], "little")) > _LARGEST_CHUNK:
                break
            for start in range(0, size + size % 2, _BLOCK_BYTES):
                stream.read(min(_BLOCK_BYTES, size + size % 2 - start))
            head, following = b"", stream.read(8)
        if following.startswith(MAGIC) and stream.read(4) == b"WAVE":
            layout, head = read_header(stream), b""
            continue
        head += following + stream.read(_PADDING_BYTES)
        if len(head) < _PADDING_BYTES or following.startswith(_TAGS):
            return
        warn("there is more audio than the WAV header says; scoring all of it")
        layout = replace(layout, data_bytes=None)
