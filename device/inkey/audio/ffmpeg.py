"""Decoding through ffmpeg, for what libsndfile cannot read."""

import os
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Iterator

from inkey.audio import wav
from inkey.constants import Array
from inkey.errors import InkeyError

# Containers of sound only. Playlists and the like would let a file make ffmpeg open other files or addresses.
_FORMATS = "aac,ac3,aiff,amr,ape,asf,au,avi,caf,eac3,flac,flv,matroska,mov,mp3,mpeg,mpegts,ogg,w64,wav,wv"
NOT_AUDIO = "no audio could be read from it; give a WAV, FLAC, Ogg, MP3, m4a or video file with a sound track"


def available() -> bool:
    return shutil.which("ffmpeg") is not None


def decode(path: str, warn: Callable[[str], None], sample_rate: float | None = None) -> Iterator[tuple[Array, float]]:
    if not available():
        raise InkeyError(
            "it is not WAV, FLAC, AIFF, Ogg or MP3; if it is m4a, WebM or video, install ffmpeg (apt install ffmpeg)"
        )
    command = ["ffmpeg", "-nostdin", "-v", "error", "-protocol_whitelist", "file", "-format_whitelist", _FORMATS]
    command += ["-i", f"file:{os.path.abspath(path)}", "-map", "0:a:0", "-c:a", "pcm_f32le"]
    command += [*(["-ar", str(int(sample_rate))] if sample_rate else []), "-f", "wav", "-"]
    with tempfile.TemporaryFile() as log, subprocess.Popen(command, stdout=subprocess.PIPE, stderr=log) as process:
        assert process.stdout
        try:
            if not process.stdout.read(12):
                raise InkeyError(NOT_AUDIO)
            layout = wav.read_header(process.stdout)
            for block in wav.read_blocks(process.stdout, layout, warn):
                yield block, layout.sample_rate
            if process.wait() or log.tell():
                warn("the file is damaged or cut short; scoring what could be read")
        finally:
            process.kill()
