"""Reading recordings by their content, never their extension, a block at a time."""

import os
import re
import shutil
import stat
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import closing, nullcontext
from typing import IO, TypeAlias

from inkey.audio import ffmpeg, wav
from inkey.audio.samples import check_channels, check_length, checked_rate
from inkey.constants import Array
from inkey.errors import InkeyError, os_cause
from inkey.runtime import native_stderr_silenced

Warn: TypeAlias = Callable[[str], None]
Blocks: TypeAlias = Iterator[tuple[Array, float]]

_CONTAINERS = (b"OggS", b"fLaC", b"FORM", b"ID3", b"\x1aE\xdf\xa3", b"caff", b".snd", b"RIFX", b"RIFF", b"#!AMR")
_MPEG_AUDIO = (b"\xff\xfb", b"\xff\xf3", b"\xff\xf1")
_BLOCK_SAMPLES = 2**16
_OGG_LAST_PAGE = 4
_CUT_SHORT = "the file is damaged or cut short; scoring the {:.1f} s that could be read"


def _ogg_is_cut(path: str) -> bool:
    with open(path, "rb") as file:
        file.seek(max(0, os.path.getsize(path) - 2**16))
        page = file.read().rpartition(b"OggS\0")[2]
    return not (page and page[0] & _OGG_LAST_PAGE)


def _skipping(blocks: Blocks, samples: int) -> Blocks:
    for block, rate in blocks:
        yield block[samples:], rate
        samples = max(0, samples - len(block))


def _compressed(path: str, warn: Warn) -> Blocks:
    import soundfile

    try:
        with native_stderr_silenced():  # libmpg123 comments on anything that is not MP3
            file = soundfile.SoundFile(os.open(path, os.O_RDONLY))
    except soundfile.LibsndfileError:
        yield from ffmpeg.decode(path, warn)
        return
    with file:
        rate, done = checked_rate(file.samplerate), 0
        check_channels(file.channels)
        if file.frames < 2**62:  # libsndfile's mark for an unknown length is larger
            check_length(file.frames / rate)
        try:
            while True:
                with native_stderr_silenced():
                    block = file.read(_BLOCK_SAMPLES // file.channels, "float32", always_2d=True)
                if not len(block):
                    break
                done += len(block)
                yield block, rate
        except soundfile.LibsndfileError:  # it gives up on some sound Opus files, and at the first damage in others
            if ffmpeg.available():
                yield from _skipping(ffmpeg.decode(path, warn, rate), done)
            else:
                warn(_CUT_SHORT.format(done / rate) + " (with ffmpeg installed, more may be)")
            return
        shortened = re.search(r"SSND : [1-9]\d* \(should be", file.extra_info)  # AIFF: libsndfile only logs it
        if shortened or rate / 2 < file.frames - done < 2**61 or (file.format == "OGG" and _ogg_is_cut(path)):
            warn(_CUT_SHORT.format(done / rate))


def _blocks(stream: IO[bytes], path: str | None, warn: Warn, raw: wav.PcmFormat | None) -> Blocks:
    """`path` is None for a pipe, which can be read only once."""
    if not (head := stream.read(12)):
        raise InkeyError("it is empty; record or copy it again")
    layout = raw
    if head.startswith(wav.MAGIC) and head.endswith(b"WAVE"):
        try:
            layout, head = wav.read_header(stream), b""
        except wav.OtherEncodingError:
            if path is None:
                raise
            layout = None
    if layout:
        if path:
            check_length(os.path.getsize(path) / layout.frame_bytes / layout.sample_rate - 1)
        for block in wav.read_blocks(stream, layout, warn, head):
            yield block, layout.sample_rate
    elif path:
        yield from _compressed(path, warn)
    elif head.startswith(_CONTAINERS + _MPEG_AUDIO) or head[4:8] == b"ftyp":
        with tempfile.NamedTemporaryFile() as copy:
            copy.write(head)
            shutil.copyfileobj(stream, copy)
            copy.flush()
            yield from _compressed(copy.name, warn)
    else:
        raise InkeyError(
            "the piped audio has no header; pipe WAV, or describe raw PCM with --raw, as in --raw 48000:2:s16le"
        )


def read_audio(path: str | None, warn: Warn, raw: wav.PcmFormat | None = None) -> Blocks:
    """(samples, channels) blocks with their rate, from a file or, for None, standard input."""
    if path is None and (sys.stdin is None or sys.stdin.isatty()):
        raise InkeyError("nothing is piped in; name a file, or pipe audio as in 'arecord -f cd | inkey score -'")
    try:
        with nullcontext(sys.stdin.buffer) if path is None else open(path, "rb") as stream:
            regular = path is not None and stat.S_ISREG(os.fstat(stream.fileno()).st_mode)
            heard = False
            with closing(_blocks(stream, path if regular else None, warn, raw)) as blocks:  # type: ignore[type-var]
                for block, rate in blocks:
                    heard = heard or len(block) > 0
                    yield block, rate
    except OSError as error:
        raise InkeyError(f"it cannot be read ({os_cause(error)}); check the path and its permissions") from None
    if not heard:
        raise InkeyError("it holds no samples; record or export it again")
