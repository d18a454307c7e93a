import os
import re
import subprocess
import sys

import numpy as np
import pytest
import soundfile
import soxr

import inkey
from evaluate.bench.sound_server import SoundServer
from helpers import RATE, ROOT, Running, json_lines, needs, run, silence, sing
from inkey.audio import synth
from inkey.audio.capture import Block
from inkey.hearing.canceller import Canceller
from inkey.hearing.rivals import Leaks

BAND = synth.band()
GOOD, LOST = (np.resize(sing(transpose=rise), len(BAND)) for rise in (0, 0.8))


def room(sent, delay_s=0.12, seed=0):
    response = np.random.default_rng(seed).standard_normal(1200) * np.exp(-np.arange(1200) / 200) * 0.05
    response[0] = 1
    return np.pad(np.convolve(sent, response), (round(delay_s * RATE), 0))[: len(sent)].astype(np.float32)


def with_backing(microphone, sent):
    return inkey.score(np.stack([microphone, sent], axis=1), RATE, voice_channel=1)


@pytest.mark.parametrize("delay_s", [0, 0.12, 0.5])
def test_a_guide_vocal_earns_nothing(delay_s):
    result = with_backing(room(BAND + GOOD, delay_s), BAND + GOOD)
    found = result.backing_input
    assert (result.score, found.state, found.removed_db > 15) == (None, "cancelled", True)
    assert found.delay_s == pytest.approx(delay_s, abs=0.005)


def test_a_singer_is_heard_under_it_for_better_or_worse():
    guided = BAND + np.resize(sing(transpose=-12), len(BAND))
    good, lost = (with_backing(voice + room(guided), guided) for voice in (GOOD, LOST))
    as_lost = lost.score == pytest.approx(inkey.score(LOST + BAND, RATE).score, abs=8)
    assert (good.score >= 90, as_lost, good.a_cappella, good.key) == (True, True, False, "C major")


@pytest.mark.parametrize("change", ["drift", "volume", "moved", "later"])
def test_the_canceller_follows_a_change(change):
    sent = np.tile(BAND + GOOD, 2)
    heard, half = room(sent), len(BAND)
    if change == "drift":
        heard = soxr.resample(heard, RATE, RATE * 1.0001, "VHQ")[: len(sent)]
    else:
        after = {"volume": 2 * heard, "moved": room(sent, 0.123, seed=1), "later": room(sent, 0.4)}[change]
        heard = np.concatenate([heard[:half], after[half:]])
    left = Canceller().push(heard, sent)
    last = slice(half + 10 * RATE, len(left))
    assert 20 * np.log10(heard[last].std() / left[last].std()) > 12


def test_a_filter_that_works_is_kept_when_the_microphone_is_mixed_into_what_is_sent():
    voice = np.random.default_rng(0).normal(0, 0.5 * BAND.std(), len(BAND)) * (np.arange(len(BAND)) > 6 * RATE)
    sent, canceller = (BAND + voice).astype(np.float32), Canceller()
    canceller.push((voice + room(sent, 0.3)).astype(np.float32), sent)
    assert canceller.history[-1].delay_s == pytest.approx(0.3, abs=0.005)


@pytest.mark.parametrize(("state", "sent"), [("silent", 0 * BAND), ("unrelated", np.roll(synth.band(6), 30_000))])
def test_an_input_that_is_no_use_does_no_harm_and_is_reported(state, sent):
    result, alone = with_backing(GOOD + BAND, sent), inkey.score(GOOD + BAND, RATE)
    assert (result.score, result.key) == (pytest.approx(alone.score, abs=2), alone.key)
    assert (result.backing_input.state, "backing's input" in result.warning) == (state, True)


def test_block_sizes_make_no_difference():
    audio = np.stack([LOST + room(BAND), BAND], axis=1)[: 7 * RATE]
    scorer = inkey.Scorer(RATE, voice_channel=1)
    for block in np.split(audio, np.cumsum(np.random.default_rng(0).integers(1, 900, 240))):
        scorer.push(block)
    whole = inkey.score(audio, RATE, voice_channel=1)
    assert (scorer.finish(), list(scorer.finish().frames)) == (whole, list(whole.frames))


@pytest.mark.parametrize("start_s", [21, -3])
def test_a_take_may_start_anywhere_in_the_backings_file(tmp_path, start_s):
    record = np.concatenate([synth.band(3) + LOST, BAND + GOOD]) + np.random.default_rng(0).normal(
        0, 0.003, 2 * len(BAND)
    )
    take = np.pad(room(record), (3 * RATE, 0))[(start_s + 3) * RATE :][: 11 * RATE]
    soundfile.write(tmp_path / "backing.flac", soxr.resample(record / 2, RATE, 44_100), 44_100)
    soundfile.write(tmp_path / "take.wav", soxr.resample(take / 2, RATE, 48_000), 48_000)
    (line,) = json_lines(run("score", tmp_path / "take.wav", "--backing", tmp_path / "backing.flac", "--json"))
    assert (line["score"], line["backing_input"]["state"]) == (None, "cancelled")
    assert inkey.score(tmp_path / "take.wav").score is not None
    assert "the backing" in run("score", tmp_path / "take.wav", "--backing", tmp_path / "none.wav").stderr


def two_microphones(first, second):
    return np.stack(
        [first + 0.25 * room(second, 0.005) + BAND / 2, second + 0.25 * room(first, 0.005) + BAND / 2], axis=1
    )


def test_each_microphone_has_its_own_result(tmp_path):
    soundfile.write(tmp_path / "duel.wav", two_microphones(GOOD, np.roll(LOST, RATE)) / 2, RATE)
    soundfile.write(tmp_path / "solo.wav", two_microphones(GOOD, 0 * GOOD) / 2, RATE)
    lines = json_lines(run("score", tmp_path, "--microphones", "1,2", "--json"))
    assert [(line["microphone"], line["key"]) for line in lines[:2]] == [(1, "C major"), (2, "C major")]
    assert [line["score"] and line["score"] > 60 for line in lines] == [True, False, True, None]
    for wrong in ("1,3", "1,1", "one"):
        assert run("score", tmp_path, "--microphones", wrong).returncode


def test_a_duel_from_the_queue_is_two_takes_and_a_winner(tmp_path):
    events = []
    with inkey.Box(RATE, microphones=(1, 2), history=True) as box:
        box.enqueue("Ada", opponent="Bo")
        box.next_singer()
        audio = np.pad(two_microphones(np.roll(LOST, RATE), GOOD), [(0, 8 * RATE), (0, 0)])
        for block in np.array_split(audio, 100):
            events += box.push(block)
    ends = [(one.singer, one.result.microphone, one.winner) for one in events if isinstance(one, inkey.SongEnd)]
    assert ends == [("Ada", 1, 2), ("Bo", 2, 2)]
    assert {event.microphone for event in events if isinstance(event, inkey.Tick)} == {1, 2}
    assert [(line["singer"], line["microphone"]) for line in json_lines(run("history", "--json"))] == [
        ("Ada", 1),
        ("Bo", 2),
    ]


def test_a_box_in_a_program_holds_pauses_and_cancels(good):
    with inkey.Box(RATE) as box:
        assert [type(event) for event in box.start_song("Ada", "False start") + box.cancel_song()] == [
            inkey.SongStart,
            inkey.SongDropped,
        ]
        events = box.start_song("Ada", "Scales", hold=True) + box.push(good[: 5 * RATE]) + box.push(silence(9))
        events += box.pause_song() + box.push(LOST) + box.resume_song() + box.push(good[5 * RATE :]) + box.close()
    (end,) = (event for event in events if isinstance(event, inkey.SongEnd))
    assert (end.singer, end.title, end.result.score > 85, json_lines(run("history", "--json"))) == (
        "Ada",
        "Scales",
        True,
        [],
    )
    with pytest.raises(inkey.InkeyError, match="closed"):
        box.push(good)


def test_an_empty_room_rests_the_models_and_the_next_song_is_heard_whole(session, good, good_result, monkeypatch):
    def hear(audio):
        for block in audio.reshape(-1, 320, 1):
            session.hear(Block(block, RATE))

    hiss = np.random.default_rng(0).normal(0, 3e-4, 25 * RATE).astype(np.float32)
    hear(hiss)
    with monkeypatch.context() as patched:
        patched.setattr("inkey.hearing.ear.Ear.push", None)
        hear(hiss)
    hear(np.concatenate([good, hiss[: 8 * RATE]]))
    session.settle()
    (song,), times = session.named("song_end"), [tick["time_s"] for tick in session.named("tick")]
    assert (song["score"], song["sung_s"]) == pytest.approx((good_result.score, good_result.sung_s), abs=1)
    assert (min(np.diff(times)) > 0, max(np.diff(times)) < 0.35, times[-1]) == (True, True, pytest.approx(74, abs=0.3))


@needs("pulseaudio", "paplay")
def test_the_manuals_example_player(good_file):
    pytest.importorskip("pyaudio")
    player = ROOT / "device/example_player.py"
    assert player.read_text() in (ROOT / "docs/building.md").read_text()
    with SoundServer() as sound, Running("listen", "--device", "pulse", "--web", 0, env=sound.environment) as box:
        url = re.search(r"http://[^/]+", box.process.stderr.readline())[0]
        box.until("tick")
        said = subprocess.check_output(
            [sys.executable, player, "Zoë", good_file, url], env=os.environ | sound.environment, text=True
        )
        song = box.until("song_end")
    assert (said, song["title"], song["score"] > 85) == (f"Zoë: {song['score']}\n", "good", True)


def leaks(rival_is_a_singer, *stretches):
    """The share of the last stretch, of (dB ahead of the rival, frames), that is called the rival's."""
    leads = np.repeat(*np.transpose(stretches))
    return np.mean(Leaks(rival_is_a_singer)(leads, np.ones(len(leads)))[-stretches[-1][1] :])


def test_a_pitch_that_both_have_is_a_microphones_own_only_if_it_has_a_singer():
    assert leaks(True, (0, 200)) == 0  # two in unison
    assert leaks(True, (-11, 300), (0, 60)) == 1  # the room carries one long note across
    assert leaks(True, (-11, 300), (8, 100)) == 0  # the second singer comes in
    assert leaks(False, (0, 200)) == 1  # what is left of a guide vocal
    assert leaks(False, (8, 100), (0, 20)) == 0  # a singer meets it for a note
