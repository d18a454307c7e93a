"""Reading recordings by their content, never their extension, a block at a time."""

import io
import os
import re
import shutil
import stat
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import closing, nullcontext
from itertools import groupby
from typing import IO, TypeAlias

import numpy as np
import soxr

from inkey.audio import ffmpeg, wav
from inkey.audio.joins import Excerpt, Stream, streams_in
from inkey.audio.quiet import native_stderr_silenced
from inkey.audio.samples import as_float, check_channels, check_length, checked_rate
from inkey.constants import Array
from inkey.errors import InkeyError, os_cause

Warn: TypeAlias = Callable[[str], None]
Blocks: TypeAlias = Iterator[tuple[Array, float]]

_CONTAINERS = (b"OggS", b"fLaC", b"FORM", b"ID3", b"\x1aE\xdf\xa3", b"caff", b".snd", b"RIFX", b"RIFF", b"#!AMR")
_MPEG_AUDIO = re.compile(rb"\xff[\xfb\xf3\xf1\xe3]")
_BLOCK_SAMPLES = 2**16
_LOST_S = 0.5  # an encoder's padding is far shorter
_CUT_SHORT = "the file is damaged or cut short; scoring the {:.1f} s that could be read"


def _skipping(blocks: Blocks, samples: int) -> Blocks:
    for block, rate in blocks:
        yield block[samples:], rate
        samples = max(0, samples - len(block))


def _in_one_layout(blocks: Blocks) -> Blocks:
    """Recordings joined end to end may differ in rate and channels. The first one's are kept."""
    first = None
    for (rate, channels), run in groupby(blocks, lambda item: (item[1], item[0].shape[1])):
        kept_rate, kept_channels = first = first or (rate, channels)
        if (rate, channels) == first:
            yield from run
            continue
        resampler = soxr.ResampleStream(rate, kept_rate, kept_channels)
        for block, _ in run:
            samples = as_float(block)
            if channels != kept_channels:
                samples = samples.mean(axis=1, keepdims=True).repeat(kept_channels, axis=1)
            yield resampler.resample_chunk(samples), kept_rate
        yield resampler.resample_chunk(np.zeros((0, kept_channels), np.float32), last=True), kept_rate


class _Decoding:
    """Every stream of a file through libsndfile, and how far that got."""

    def __init__(self) -> None:
        self.heard_s, self.damaged, self.gave_up = 0.0, False, False

    def blocks(self, source: IO[bytes], container: str) -> Blocks:
        import soundfile

        streams = streams_in(source, container)
        check_length(sum(stream.seconds for stream in streams))
        for stream in streams:
            wanted_s = self.heard_s + stream.seconds
            try:
                yield from self._stream(source, stream)
            except soundfile.LibsndfileError:  # on some sound Opus files, and at the first damage in others
                self.gave_up = True
            self.gave_up |= self.heard_s < wanted_s - _LOST_S
            if self.gave_up and ffmpeg.available():
                return

    def _stream(self, source: IO[bytes], stream: Stream) -> Blocks:
        import soundfile

        with native_stderr_silenced():
            file = soundfile.SoundFile(Excerpt(source, stream))
        with file:
            rate, done = checked_rate(file.samplerate), 0
            check_channels(file.channels)
            if file.frames < 2**62:  # libsndfile's mark for an unknown length is larger
                check_length(file.frames / rate)
            while True:
                with native_stderr_silenced():
                    block = file.read(_BLOCK_SAMPLES // file.channels, "float32", always_2d=True)
                if not len(block):
                    break
                done, self.heard_s = done + len(block), self.heard_s + len(block) / rate
                yield block, rate
            shortened = re.search(r"SSND : [1-9]\d* \(should be", file.extra_info)  # AIFF: libsndfile only logs it
            self.damaged |= bool(shortened) or stream.cut_short or rate * _LOST_S < file.frames - done < 2**61


def _compressed(path: str, warn: Warn) -> Blocks:
    import soundfile

    decoding = _Decoding()
    with open(path, "rb") as source:
        opening = Excerpt(source, streams_in(source, "AIFF")[0])  # libsndfile will not even open two of those joined
        try:
            with (
                native_stderr_silenced(),
                soundfile.SoundFile(opening) as first,
            ):  # libmpg123 comments on any other file
                container, rate = first.format, checked_rate(first.samplerate)
        except soundfile.LibsndfileError:
            yield from ffmpeg.decode(path, warn)
            return
        yield from decoding.blocks(source, container)
    if decoding.gave_up and ffmpeg.available():
        yield from _skipping(ffmpeg.decode(path, warn, rate), round(decoding.heard_s * rate))
    elif decoding.gave_up or decoding.damaged:
        warn(_CUT_SHORT.format(decoding.heard_s) + " (with ffmpeg installed, more may be)" * decoding.gave_up)


def _blocks(stream: IO[bytes], path: str | None, warn: Warn, raw: wav.PcmFormat | None) -> Blocks:
    """`path` is None for a pipe, which can be read only once."""
    if not (head := stream.read(12)):
        raise InkeyError("it is empty; record or copy it again")
    layout = raw
    if head.startswith(wav.MAGIC) and head.endswith(b"WAVE"):
        try:
            layout, head = wav.read_header(stream), b""
        except wav.OtherEncodingError:
            if path is None and not stream.seekable():
                raise
            stream.seek(len(head))
            layout = None
    if layout:
        if path:
            check_length(os.path.getsize(path) / layout.frame_bytes / layout.sample_rate - 1)
        yield from wav.read_to_the_end(stream, layout, warn, head)
    elif path:
        yield from _compressed(path, warn)
    elif head.startswith(_CONTAINERS) or _MPEG_AUDIO.match(head) or head[4:8] == b"ftyp":
        with tempfile.NamedTemporaryFile() as copy:
            copy.write(head)
            shutil.copyfileobj(stream, copy)
            copy.flush()
            yield from _compressed(copy.name, warn)
    else:
        raise InkeyError(
            "the piped audio has no header; pipe WAV, or describe raw PCM with --raw, as in --raw 48000:2:s16le"
        )


def read_audio(source: str | IO[bytes] | None, warn: Warn, raw: wav.PcmFormat | None = None) -> Blocks:
    """(samples, channels) blocks with their rate, from a file, an open one or, for None, standard input."""
    path = source if isinstance(source, str) else None
    if isinstance(source, io.TextIOBase) or getattr(source, "closed", False):
        raise InkeyError("it is closed or open for text; open it with mode 'rb'")
    if source is None and (sys.stdin is None or sys.stdin.isatty()):
        raise InkeyError("nothing is piped in; name a file, or pipe audio as in 'arecord -f cd | inkey score -'")
    try:
        with open(source, "rb") if isinstance(source, str) else nullcontext(source or sys.stdin.buffer) as stream:
            regular = path is not None and stat.S_ISREG(os.fstat(stream.fileno()).st_mode)
            heard = False
            with closing(_blocks(stream, path if regular else None, warn, raw)) as blocks:  # type: ignore[type-var]
                for block, rate in _in_one_layout(blocks):
                    heard = heard or len(block) > 0
                    yield block, rate
    except OSError as error:
        raise InkeyError(f"it cannot be read ({os_cause(error)}); check the path and its permissions") from None
    if not heard:
        raise InkeyError("it holds no samples; record or export it again")
