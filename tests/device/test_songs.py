import subprocess

import numpy as np
import pytest
import soundfile
import soxr

from helpers import RATE, feed, needs, silence, sing
from inkey.audio import synth
from inkey.audio.capture import Block
from inkey.box import evening
from inkey.box.history import History


def test_songs_find_themselves_and_start_afresh(session, good, good_result):
    feed(session, silence(4), good, silence(7), synth.take(in_key=False, transpose=4), silence(7))
    first, second = session.named("song_end")
    assert [event["time_s"] for event in session.named("song_start")] == pytest.approx([4, 27], abs=1.5)
    assert (first["key"], first["in_key"]) == ("C major", pytest.approx(good_result.in_key, abs=0.03))
    assert first["duration_s"] == pytest.approx(16, abs=2.5)
    assert (second["key"] in ("E major", "C# minor"), second["score"] < 40) == (True, True)
    ticks = session.named("tick")
    assert np.diff([tick["time_s"] for tick in ticks]) == pytest.approx(0.1)
    assert (ticks[190]["key"], ticks[190]["score"] > 85) == ("C major", True)
    assert (ticks[265]["key"], ticks[265]["score"]) == (None, None)


def test_a_break_or_a_short_rest_does_not_end_a_song(session, good):
    feed(session, good, synth.band(), silence(3), good, silence(7))
    assert [song["duration_s"] for song in session.named("song_end")] == [pytest.approx(51, abs=2)]


def test_singing_alone_is_a_song(session):
    feed(session, sing(), silence(7))
    (song,) = session.named("song_end")
    assert (song["a_cappella"], song["score"] > 85, session.named("tick")[150]["score"] > 85) == (True, True, True)


@needs("espeak-ng")
def test_chatter_neither_starts_a_song_nor_keeps_one_going(session, good, tmp_path):
    chatter = silence(20)
    words = "did you see who came in just now, I think we should order some more food before the next one, shall we. "
    for number, voice in enumerate(("en", "en+f3", "en-us+m3")):
        subprocess.run(["espeak-ng", "-v", voice, "-w", tmp_path / "talk.wav", words * 4], check=True)
        talk, rate = soundfile.read(tmp_path / "talk.wav", dtype="float32")
        chatter += 0.2 * np.resize(soxr.resample(talk, rate, RATE)[number * 21_000 :], len(chatter))
    feed(session, chatter, good + chatter[: len(good)] / 3, chatter)
    assert [song["duration_s"] for song in session.named("song_end")] == [pytest.approx(16, abs=4)]
    assert len(session.named("song_start")) == 1


def test_unbroken_music_is_cut_so_that_memory_is_bounded(session, good, monkeypatch):
    monkeypatch.setattr(evening, "LONGEST_SONG_S", 10)
    feed(session, good, good)
    assert [song["duration_s"] for song in session.named("song_end")] == pytest.approx([10.5] * 3, abs=0.6)


def test_by_hand(session, good):
    session.commands.put("start")
    feed(session, silence(10), good[: 8 * RATE])
    session.commands.put("end")
    feed(session, good[8 * RATE :], silence(6))
    assert [song["duration_s"] for song in session.named("song_end")] == [pytest.approx(18, abs=0.2)]


def test_an_overflow_is_counted_and_time_stays_true(session, good):
    feed(session, good[: 5 * RATE])
    session.hear(Block(good[:1600, None], RATE, lost_s=3.0))
    assert session.named("overflow")[0]["count"] == 1
    assert session.evening.time_s == pytest.approx(8.1, abs=0.1)


def test_a_song_is_saved_before_it_is_announced(session, good):
    saved = []
    session.listeners.append(lambda event: event["event"] == "song_end" and saved.extend(History().songs()))
    session.singer = "Zoë"
    feed(session, good, silence(7))
    assert [{"event": "song_end", **song} for song in saved] == session.named("song_end")
    assert session.named("state")[-1]["leaderboard"][0]["singer"] == "Zoë"


def test_a_disk_that_fails_gives_a_warning_and_the_song_is_saved_later(session, good, tmp_path):
    (tmp_path / "data").write_text("in the way")
    feed(session, good, silence(7))
    assert (len(session.named("song_end")), "not saved yet" in session.warnings[0]) == (1, True)
    (tmp_path / "data").unlink()
    feed(session, good, silence(7))
    assert len(list(History().songs())) == 2
