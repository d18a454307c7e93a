import numpy as np
import pytest

from helpers import RATE, sing
from inkey.audio import synth
from inkey.hearing.ear import Ear
from inkey.hearing.take import Take
from inkey.judging import so_far
from inkey.judging.judge import Judging
from inkey.judging.results import judge
from inkey.options import Options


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
    monkeypatch.setattr(Judging, "of", lambda take, end, first=0: read.append(end - first) or whole(take, end, first))
    *_, (standing, take, seconds) = standings(np.concatenate([*[synth.take(in_key=False)] * 2, *[good] * 5]))
    assert max(read) < 60 / 0.02
    assert standing.score == pytest.approx(judge(take, seconds).score, abs=2)
    assert standing.score < 90
