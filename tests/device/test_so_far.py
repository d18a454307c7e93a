import numpy as np
import pytest

from helpers import RATE, sing
from inkey.audio import synth
from inkey.box.evening import Evening
from inkey.box.events import Tick
from inkey.hearing.ear import Ear
from inkey.hearing.take import Take, hear
from inkey.judging import so_far
from inkey.judging.judge import Judging
from inkey.judging.results import judge
from inkey.options import Options
from inkey.tunes.exercises import EXERCISES


def standings(audio):
    """After each key step: the live verdict, and the take so far."""
    live = so_far.SoFar(Take(Options()))
    for heard in Ear(Options()).push(audio[:, None], RATE):
        frames = len(live.take.frames)
        live.add(heard)
        if heard.step is not None:
            yield live.standing(), live.take, (frames - 1) * 0.02


@pytest.mark.parametrize("backed", [True, False])
def test_the_live_score_is_the_result_of_what_has_been_heard(backed):
    wobbly = sing([(pitch and pitch + 0.4 * np.sin(7 * n), beats) for n, (pitch, beats) in enumerate(synth.TUNE)])
    for standing, take, seconds in standings(wobbly + backed * synth.band()):
        result = judge(take, seconds)
        assert (standing.score, standing.in_key) == (result.score, result.in_key)
    assert 30 < standing.score < 100


def test_a_long_song_keeps_its_early_marks_and_reads_a_bounded_passage(good, monkeypatch):
    read, whole = [], Judging.of
    monkeypatch.setattr(
        Judging, "of", lambda take, end, first=0, **rule: read.append(end - first) or whole(take, end, first, **rule)
    )
    *_, (standing, take, seconds) = standings(np.concatenate([*[synth.take(in_key=False)] * 2, *[good] * 5]))
    assert max(read) < 60 / 0.02
    assert standing.score == pytest.approx(judge(take, seconds).score, abs=2)
    assert standing.score < 90


def test_the_box_gives_the_same_ticks_however_the_sound_is_cut(good):
    def ticks(block):
        evening, audio = Evening(Options()), np.pad(good[: 8 * RATE], (RATE + 77, 0))[:, None]
        happenings = (one for at in range(0, len(audio), block) for one in evening.push(audio[at : at + block], RATE))
        return [(one.time_s, one.key, one.score) for one in happenings if isinstance(one, Tick)]

    assert (by_frames := ticks(320)) == ticks(1111) == ticks(10 * RATE)
    assert by_frames[-1][2] > 80


@pytest.mark.parametrize("first", [None, EXERCISES["five-notes"]])
def test_a_tune_may_come_or_go_while_the_judging_is_half_done(good, first):
    evening, blocks = Evening(Options(tune=first)), good[: 8 * RATE].reshape(-1, 320, 1)
    list(evening.start_song())
    for number, block in enumerate(blocks):
        if number > 150 and number % 7 == 0:
            evening.configure(Options(tune=None if evening.options.tune else EXERCISES["five-notes"]))
        list(evening.push(block, RATE))
    evening.configure(Options())
    assert next(one for one in evening.push(good[8 * RATE : 9 * RATE, None], RATE) if isinstance(one, Tick)).score > 80


@pytest.mark.parametrize("wait_s", [0.3, 2.5, 20])
def test_key_steps_are_counted_from_where_the_sound_comes_in(good, wait_s):
    def starts(seconds):
        hiss = np.random.default_rng(0).normal(0, 3e-4, round(seconds * RATE)).astype(np.float32)
        take, _ = hear([(np.concatenate([hiss, good[RATE // 2 : 5 * RATE]])[:, None], RATE)], Options())
        return (take.steps.rows["first_frame"][-4:] - round(seconds / 0.02)).tolist()

    assert starts(wait_s) == starts(0)
