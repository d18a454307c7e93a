import io
import struct
import subprocess
import warnings

import numpy as np
import pytest
import soundfile
import soxr
from hypothesis import given, settings
from hypothesis import strategies as st

import inkey
from helpers import RATE, json_lines, needs, run
from inkey import InkeyError
from inkey.audio import ffmpeg, joins, wav


@pytest.fixture
def same(good_result):
    def check(path):
        result = inkey.score(path)
        assert result.in_key == pytest.approx(good_result.in_key, abs=0.03)
        assert result.duration_s == pytest.approx(good_result.duration_s, abs=0.2)

    with warnings.catch_warnings():
        warnings.simplefilter("error")
        yield check


@pytest.mark.parametrize(
    ("rate", "container", "encoding"),
    [
        *((rate, "WAV", "PCM_16") for rate in (8000, 11_025, 44_100, 192_000)),
        *(
            (RATE, "WAV", encoding)
            for encoding in ("PCM_U8", "PCM_24", "PCM_32", "FLOAT", "DOUBLE", "ULAW", "ALAW", "IMA_ADPCM")
        ),
        *((48_000, container, "PCM_24") for container in ("WAVEX", "RF64", "FLAC", "AIFF")),
        (RATE, "OGG", "VORBIS"),
        (RATE, "OGG", "OPUS"),
        (44_100, "MP3", "MPEG_LAYER_III"),
    ],
)
def test_formats_whatever_their_extension(good, same, tmp_path, rate, container, encoding):
    soundfile.write(tmp_path / "Zoë 唱歌.DAT", soxr.resample(good, RATE, rate), rate, encoding, format=container)
    same(tmp_path / "Zoë 唱歌.DAT")


@pytest.mark.parametrize("encoding", ["PCM_U8", "PCM_24", "ULAW", "ALAW"])
def test_our_decoding_equals_libsndfiles(encoding):
    soundfile.write(file := io.BytesIO(), np.linspace(-1, 1, 5000), RATE, encoding, format="WAV")
    stream = io.BytesIO(file.getvalue()[12:])
    (block,) = wav.read_blocks(stream, wav.read_header(stream), pytest.fail)
    assert block[:, 0].tolist() == soundfile.read(io.BytesIO(file.getvalue()), dtype=block.dtype.name)[0].tolist()


@pytest.mark.parametrize(
    "layout",
    [
        lambda x: np.stack([0 * x, x], axis=1),
        lambda x: np.stack([x, -x], axis=1),
        lambda x: np.stack([x, x, x, 0 * x, x / 2, x / 2], axis=1),
        lambda x: x + 0.4,
        lambda x: x * 10**-1.5,
    ],
    ids=["one side", "opposite phase", "six channels", "DC offset", "30 dB down"],
)
def test_odd_channels_and_levels(good, same, tmp_path, layout):
    soundfile.write(tmp_path / "take.wav", layout(good), RATE)
    same(tmp_path / "take.wav")


@needs("ffmpeg")
@pytest.mark.parametrize("name", ["phone.m4a", "browser.webm", "video.mp4"])
def test_through_ffmpeg_and_without_it(good_file, same, tmp_path, name):
    picture = ["-f", "lavfi", "-i", "color=s=32x32:r=1:d=16"] * name.startswith("video")
    subprocess.run(["ffmpeg", "-v", "error", *picture, "-i", good_file, tmp_path / name], check=True)
    same(tmp_path / name)
    assert "install ffmpeg" in run("score", tmp_path / name, env={"PATH": str(tmp_path)}).stderr


@needs("ffmpeg")
def test_a_playlist_cannot_make_ffmpeg_open_other_files(good_file, tmp_path):
    (tmp_path / "other.wav").write_bytes(good_file.read_bytes())
    (tmp_path / "list.m4a").write_text("ffconcat version 1.0\nfile other.wav\n")
    with pytest.raises(InkeyError, match="no audio"):
        inkey.score(tmp_path / "list.m4a")


@pytest.mark.parametrize("length", [0, 0xFFFFFFFF, 0x7FFFFFFF])
def test_lengths_that_dying_recorders_leave(good_file, same, tmp_path, length):
    data = bytearray(good_file.read_bytes())
    data[4:8] = data[40:44] = struct.pack("<I", length)
    (tmp_path / "take.wav").write_bytes(data)
    same(tmp_path / "take.wav")


@pytest.mark.parametrize("container", ["WAV", "FLAC", "OGG", "MP3", "AIFF"])
def test_a_file_cut_short_is_scored_with_a_warning(good, tmp_path, container):
    soundfile.write(file := io.BytesIO(), good, RATE, format=container)
    (tmp_path / "cut").write_bytes(file.getvalue()[: len(file.getvalue()) * 3 // 4 + 1])
    with pytest.warns(UserWarning, match="cut short"):
        assert inkey.score(tmp_path / "cut").score > 80


def test_pipes(good, good_file, good_result):
    soundfile.write(flac := io.BytesIO(), good, RATE, format="FLAC")
    raw = good_file.read_bytes()[44:]
    for piped, options in ((good_file.read_bytes(), ()), (flac.getvalue(), ()), (raw, ("--raw", "16000"))):
        (result,) = json_lines(run("score", "-", "--json", *options, stdin=piped))
        assert (result["file"], result["in_key"]) == ("-", pytest.approx(good_result.in_key, abs=0.01))
    assert "--raw" in run("score", "-", stdin=raw).stderr


def test_past_the_limits_is_refused_from_the_header(good_file, tmp_path):
    with (tmp_path / "long.wav").open("wb") as file:
        file.write(good_file.read_bytes()[:40] + bytes(4))
        file.truncate(7 * 3600 * RATE * 2)
    with pytest.raises(InkeyError, match="6 hours"):
        inkey.score(tmp_path / "long.wav")


@settings(max_examples=1500)
@given(
    st.sampled_from(["WAV", "WAVEX", "RF64"]),
    st.lists(st.tuples(st.integers(0, 99), st.binary(min_size=1, max_size=4)), max_size=4),
    st.integers(0, 400),
)
def test_a_mangled_header_gives_samples_or_a_clear_error(container, edits, length):
    soundfile.write(file := io.BytesIO(), np.zeros((50, 2)), RATE, format=container)
    data = bytearray(file.getvalue()[12:])
    for place, junk in edits:
        data[place : place + len(junk)] = junk
    stream = io.BytesIO(data[:length])
    try:
        layout = wav.read_header(stream)
        assert all(block.shape[1] == layout.channels for block in wav.read_blocks(stream, layout, lambda _: None))
    except InkeyError as error:
        assert ";" in str(error)


def encoded(audio, container, encoding=None, rate=RATE, channels=1):
    samples = np.repeat(soxr.resample(audio, RATE, rate)[:, None], channels, axis=1)
    soundfile.write(file := io.BytesIO(), samples, rate, encoding, format=container)
    return file.getvalue()


@pytest.fixture
def without_ffmpeg(monkeypatch):
    monkeypatch.setattr(ffmpeg, "available", lambda: False)


@pytest.mark.parametrize("second", [{}, {"rate": 48_000, "channels": 2}], ids=["alike", "another layout"])
@pytest.mark.parametrize("kind", ["MP3", "OGG VORBIS", "OGG OPUS", "WAV", "FLAC", "AIFF"])
def test_recordings_joined_end_to_end_are_heard_whole(good, same, tmp_path, without_ffmpeg, kind, second):
    joined = encoded(good[: 4 * RATE], *kind.split()) + encoded(good[4 * RATE :], *kind.split(), **second)
    (tmp_path / "joined").write_bytes(joined)
    same(tmp_path / "joined")


@needs("ffmpeg")
@pytest.mark.parametrize("level", [0, 0.5], ids=["silence first", "noise first"])
@pytest.mark.parametrize("copies", [1, 2])
def test_a_variable_rate_mp3_that_does_not_state_its_length(good, tmp_path, without_ffmpeg, level, copies):
    audio = np.concatenate([np.random.default_rng(0).uniform(-level, level, RATE), good])
    command = ["ffmpeg", "-v", "error", "-i", "-", "-q:a", "4", "-f", "mp3", "-"]
    (tmp_path / "take").write_bytes(copies * subprocess.check_output(command, input=encoded(audio, "WAV", rate=44_100)))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert inkey.score(tmp_path / "take").duration_s == pytest.approx(17 * copies, abs=0.2)


def test_a_wav_header_that_a_dying_recorder_left_behind_its_samples(good_file, good_result, tmp_path):
    data = bytearray(good_file.read_bytes())
    data[40:44] = struct.pack("<I", 4 * RATE)
    (tmp_path / "take.wav").write_bytes(data)
    with pytest.warns(UserWarning, match="more audio"):
        assert inkey.score(tmp_path / "take.wav").duration_s == good_result.duration_s


@pytest.mark.parametrize(
    "tail", [b"LIST" + struct.pack("<I", 99_999) + b"x" * 100_000, b"TAG" + bytes(125), bytes(512)], ids=range(3)
)
def test_what_follows_a_wav_files_samples_is_not_heard(good_file, same, tmp_path, tail):
    (tmp_path / "take.wav").write_bytes(good_file.read_bytes() + tail)
    same(tmp_path / "take.wav")


def test_what_needs_ffmpeg_to_go_on_says_how_much_was_heard(good, tmp_path, without_ffmpeg):
    data = bytearray(encoded(good, "FLAC"))
    data[len(data) // 2 : len(data) // 2 + 2000] = bytes(2000)
    (tmp_path / "take").write_bytes(data)
    with pytest.warns(UserWarning, match=r"the \d\.\d s that could be read .with ffmpeg"):
        inkey.score(tmp_path / "take")


@settings(max_examples=200)
@given(
    st.sampled_from(["OGG", "MP3", "FLAC", "AIFF"]),
    st.lists(st.sampled_from([b"OggS\0", b"\xff\xfb\x90\0", b"ID3", b"FORM"]) | st.binary(max_size=500)),
)
def test_looking_for_streams_in_junk_ends(container, pieces):
    data = b"".join(pieces)
    assert all(0 <= stream.start <= stream.end <= len(data) for stream in joins.streams_in(io.BytesIO(data), container))
