"""MIR-1K's test singers, on the songs that they sing well."""

import numpy as np
import pytest

pytest.importorskip("pyworld")
pytest.importorskip("essentia")

from evaluate.common import scenes
from evaluate.common.engine import scored
from evaluate.pitch import tables as pitch
from evaluate.score import fairness
from inkey import InkeyError
from inkey.keys import Key, fifths_apart
from train.data import cache, debian, prepare


@pytest.fixture(scope="module")
def songs(data):
    for task in prepare.karaoke_tasks(data):
        if task[1] == "test":
            cache.store(*task)
    return fairness.well_sung("test")


def test_good_amateurs_score_well(songs):
    assert np.median(fairness.scores(songs, "as sung", None)) >= 80


@pytest.mark.parametrize("cheat", ["one note", "a siren", "random notes"])
def test_cheats_score_25_under_the_song_sung_well(songs, cheat):
    assert max(fairness.changes(songs, cheat, None)) <= -25


def test_talking_scores_25_under_the_song_sung_well(songs):
    try:
        tasks = list(prepare.speech_tasks(debian.TEST_SPEECH))
    except InkeyError as error:
        pytest.skip(str(error))
    for task in tasks:
        cache.store(*task)
    assert max(fairness.changes(songs, "talking", None)) <= -25


@pytest.mark.parametrize("way", ["a semitone up", "a semitone down"])
def test_a_semitone_off_loses_30(songs, way):
    assert max(fairness.changes(songs, way, None)) <= -30


_OTHER_PITCHES = ["all transposed by 2 semitones", "an octave away"]
_KNOWN_LIMIT = pytest.mark.xfail(reason="the tracker errs differently at each pitch: see docs/score-method.md")


@pytest.mark.parametrize(
    "change", ["30 dB quieter", *(pytest.param(one, marks=_KNOWN_LIMIT) for one in _OTHER_PITCHES)]
)
def test_what_is_no_worse_singing_moves_each_score_by_3_at_most(songs, change):
    assert np.abs(fairness.changes(songs, change, None)).max() <= 3


@pytest.mark.parametrize(("change", "most"), list(zip(_OTHER_PITCHES, (5, 7), strict=True)))
def test_no_key_or_octave_is_favoured(songs, change, most):
    changes = fairness.changes(songs, change, None)
    assert (abs(changes.mean()) <= 3, np.abs(changes).max() <= most) == (True, True)


def test_more_wrong_notes_lower_the_score(songs):
    """In a short song, neighbouring shares may differ by one syllable, which is within the tracker's noise."""
    some, more, most = (fairness.changes(songs, f"{share}% of syllables off the scale", None) for share in (15, 30, 60))
    assert np.max([some, more, most - some, most - more]) < 0
    assert (np.mean(more - some) < -5, np.max(more - some) <= 5) == (True, True)


def test_a_backing_alone_gets_no_score(songs):
    assert {scored(backing.samples, None).score for _, backing in scenes.songs("test")} == {None}


def test_a_loud_sour_singer_leaves_the_key_alone(songs):
    for voice, backing in songs:
        takes = backing.samples, scenes.mix(scenes.moved(voice, 1).samples, backing.samples, 6)
        assert fifths_apart(*(Key.parse(scored(audio, None).key).signature for audio in takes)) <= 1


def test_a_cappella_ranks_a_voice_above_its_spoiled_copy(songs):
    for voice, _ in songs:
        clean, spoiled = (
            scored(clip.samples, None, a_cappella=True).score for clip in (voice, scenes.spoiled(voice, 0.6))
        )
        assert clean > spoiled


def test_the_singer_is_followed_in_a_mixture(songs):
    assert pitch.measure(pitch.mixtures(scenes.clips_of("test")), pitch.ours(None)).raw_pitch >= 0.88
