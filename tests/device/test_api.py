import io
import json
import shutil
import subprocess
import sys
import zipfile
from itertools import pairwise

import numpy as np
import pytest
import soxr
from hypothesis import given, settings
from hypothesis import strategies as st

import inkey
from helpers import RATE, sing
from inkey import InkeyError
from inkey.audio import synth
from inkey.constants import hz_to_midi
from inkey.hearing.model_files import SETTINGS_FILE, SHIPPED_MODELS
from inkey.hearing.runtime import _requantiser


def streamed(audio, rate, cuts, **options):
    scorer = inkey.Scorer(rate, **options)
    frames = [
        frame for start, end in pairwise([0, *sorted(cuts), len(audio)]) for frame in scorer.push(audio[start:end])
    ]
    return frames, scorer.finish()


@settings(max_examples=12)
@given(st.sampled_from([16_000, 44_100]), st.booleans(), st.lists(st.floats(0, 1), max_size=30))
def test_any_cutting_into_blocks_gives_the_same_frames_and_result(good, rate, duet, places):
    mono = soxr.resample(good[: 5 * RATE], RATE, rate)
    audio = np.stack([mono, -0.5 * mono], axis=1)
    frames, result = streamed(audio, rate, [int(place * len(audio)) for place in places], duet=duet)
    whole = inkey.score(audio, rate, duet=duet)
    assert result == whole
    assert list(result.frames) == list(whole.frames)
    assert frames == streamed(audio, rate, [], duet=duet)[0]


def test_single_samples_are_blocks_too(good):
    assert streamed(good[:3000], RATE, range(3000)) == streamed(good[:3000], RATE, [])


def test_frames_follow_the_voice_at_the_right_time():
    rng = np.random.default_rng(1)
    wanted = synth.contour(synth.TUNE, rng)
    frames = list(inkey.score(synth.voice(wanted, rng) + synth.band(), RATE).frames)
    assert [frame.time_s for frame in frames[:3]] == [0, 0.02, 0.04]
    found, sung = hz_to_midi([frame.f0_hz for frame in frames])[: len(wanted)], wanted > 0
    errors = [np.median(np.abs(np.roll(found, shift) - wanted)[sung]) for shift in (-1, 0, 1)]
    assert errors[1] == min(errors) < 0.1
    assert np.mean(np.array([frame.voiced for frame in frames])[: len(wanted)] == sung) > 0.9


@pytest.mark.parametrize("midi", [36.5, 45, 60, 76, 88.5])
def test_every_register_is_heard(midi):
    frames = [frame for frame in inkey.score(sing([(midi, 6)]), RATE).frames if frame.voiced]
    assert len(frames) > 100
    assert np.median(hz_to_midi([frame.f0_hz for frame in frames])) == pytest.approx(midi, abs=0.15)


@pytest.mark.parametrize("rate", [16_000, 32_000, 44_100, 48_000, 96_000])
def test_a_sound_has_its_pitch_within_120_ms_of_audio(rate):
    scorer, block = inkey.Scorer(rate), np.zeros(rate // 1000)
    delays = [(n + 1) * len(block) / rate - frame.time_s for n in range(1000) for frame in scorer.push(block)]
    assert 0 < max(delays) <= 0.12


@pytest.mark.parametrize(
    "layout",
    [
        lambda x: (x * 32767).astype(np.int16),
        lambda x: (x * 2.0**31).astype(np.int32),
        lambda x: x.astype(">f8"),
        lambda x: np.stack([x, x]),
        lambda x: np.stack([x, x], axis=1),
        lambda x: x.tolist(),
    ],
)
def test_arrays_of_any_usual_layout(good, good_result, layout):
    assert inkey.score(layout(good), RATE).in_key == pytest.approx(good_result.in_key, abs=0.01)


@pytest.mark.parametrize(
    ("audio", "rate", "words"),
    [
        (np.array([0.0, np.nan]), RATE, "NaN"),
        (np.array([np.inf, 0.0]), RATE, "infinite"),
        (np.zeros((2, 2, 2)), RATE, "shape"),
        (np.zeros((500, 500)), RATE, "channels"),
        (np.zeros(9, complex), RATE, "type"),
        ([[0.0], [0.0, 0.0]], RATE, "same length"),
        (np.zeros(9), None, "sample_rate"),
        *((np.zeros(9), rate, "impossible") for rate in (0, -1, 44.1, 1e9, float("nan"), "48000")),
        (np.broadcast_to(np.int16(0), 7 * 3600 * 4000), 4000, "hours"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_arrays_are_named(audio, rate, words):
    with pytest.raises(InkeyError, match=words):
        inkey.score(audio, rate)


@pytest.mark.parametrize("samples", [0, 1, 319, 320, 7000, 16_000])
def test_very_short_audio_is_a_result(good, samples):
    result = inkey.score(good[:samples], RATE)
    assert (result.score, result.in_key) == (None, None)
    assert result.reason.startswith("too short")
    assert (result.keys[0].start_s, result.keys[-1].end_s) == (0, result.duration_s)
    json.dumps(result.to_dict(), allow_nan=False)


def test_a_refused_block_loses_nothing(good, good_result):
    scorer = inkey.Scorer(RATE)
    scorer.push(good[:50_000])
    with pytest.raises(InkeyError):
        scorer.push(np.full(100, np.nan))
    scorer.push(good[50_000:])
    assert scorer.finish() == scorer.finish() == good_result
    with pytest.raises(InkeyError, match="finished"):
        scorer.push(good)


def test_an_open_file_the_score_so_far_and_indexed_frames(good, good_file):
    with good_file.open("rb") as file:
        result = inkey.score(file)
    assert result == inkey.score(io.BytesIO(good_file.read_bytes())) == inkey.score(good_file)
    frames = list(result.frames)
    assert (result.frames[40], result.frames[-1], result.frames[5:50:9]) == (frames[40], frames[-1], frames[5:50:9])
    with pytest.raises(IndexError):
        result.frames[len(frames)]
    scorer = inkey.Scorer(RATE)
    assert scorer.score is None
    scorer.push(good)
    assert (scorer.score, scorer.key) == (pytest.approx(result.score, abs=3), "C major")


def test_a_whistle_above_the_range_is_not_sung():
    assert inkey.score(0.1 * np.sin(2 * np.pi * 1600 * np.arange(16 * RATE) / RATE) + synth.band(), RATE).sung_s < 0.5


def test_the_public_surface():
    assert all(getattr(inkey, name) for name in ("score", "Scorer", "Result", "Frame", "Note", "Phrase", "KeySpan"))


def test_scoring_loads_nothing_heavy(good_file):
    heavy = {"tensorflow", "librosa", "scipy", "waitress", "pyaudio", "sqlite3"}
    code = f"import inkey, sys; inkey.score(sys.argv[1]); print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code, good_file], text=True) == "set()\n"


def test_own_models_are_used_and_a_mismatch_is_refused(good, good_result, tmp_path):
    with pytest.raises(InkeyError, match="holds no"):
        inkey.Scorer(RATE, models=tmp_path)
    own = shutil.copy(SHIPPED_MODELS / "pitch.tflite", tmp_path)
    assert inkey.score(good, RATE, models=tmp_path) == good_result
    with zipfile.ZipFile(own, "a") as appended, pytest.warns(UserWarning, match="Duplicate"):
        appended.writestr(SETTINGS_FILE, json.dumps(json.loads(appended.read(SETTINGS_FILE)) | {"hop": 160}))
    with pytest.raises(InkeyError, match=r"other pitch features \(hop\)"):
        inkey.Scorer(RATE, models=tmp_path)
    (tmp_path / "pitch.tflite").write_bytes(b"junk")
    with pytest.raises(InkeyError, match="damaged"):
        inkey.Scorer(RATE, models=tmp_path)


def test_state_is_rescaled_between_output_and_input():
    rescaled = _requantiser(
        {"quantization": (0.005, 0), "dtype": np.int8}, {"quantization": (0.01, 3), "dtype": np.int8}
    )
    assert rescaled(np.array([100, -100], np.int8)).tolist() == [53, -47]


def test_the_models_fit_their_budgets():
    assert sum(path.stat().st_size for path in SHIPPED_MODELS.glob("*.tflite")) <= 300_000


@pytest.mark.parametrize("rate", [16_000, 44_100, 48_000])
def test_a_pitch_needs_under_120_ms_of_later_sound(rate):
    scorer, block = inkey.Scorer(rate), np.zeros(rate // 1000)
    assert max(n * len(block) / rate - f.time_s for n in range(1, 1500) for f in scorer.push(block)) < 0.12
