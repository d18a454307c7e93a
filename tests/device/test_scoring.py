import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import inkey
from helpers import RATE, over_band, silence, sing
from inkey.audio import synth
from inkey.judging.notes import centre_line, notes_in_breath, restfulness, steadiness, without_vibrato
from inkey.judging.rule import RULE, from_scale, histogram
from inkey.keys import MAJOR_SCALE


def test_distance_from_the_scale():
    assert from_scale(np.array([0, 0.3, 1.2, 4.4, 4.6, 11.8, -0.2, 26])) == pytest.approx(
        [0, 0.3, -0.8, 0.4, -0.4, -0.2, -0.2, 0]
    )


def test_vibrato_and_a_scoop_are_one_note_and_a_slide_is_none():
    time_s = np.arange(60) * 0.02
    wide = 60 + 0.8 * np.sin(2 * np.pi * 5.5 * time_s) - 2 * np.exp(-time_s / 0.03)
    (note,) = notes_in_breath((centre := centre_line(wide)).tolist(), 0, 1)
    assert note[2] == pytest.approx(60, abs=0.15)
    assert np.average(RULE.credit(without_vibrato(wide, centre)), weights=steadiness(centre)) > 0.9
    slide = 60 + 12 * time_s
    assert (notes_in_breath(slide.tolist(), 0, 1), steadiness(slide).mean() < 0.35) == ([], True)


def test_a_wobble_that_is_not_regular_is_no_vibrato():
    wobble = 60 + np.convolve(np.random.default_rng(0).normal(0, 0.5, 300), np.ones(2) / 2, "valid")
    assert without_vibrato(wobble, centre_line(wobble)).std() > 0.85 * wobble.std()


def test_a_slow_glide_is_not_at_rest_but_a_scale_is():
    frames = np.arange(100)
    assert restfulness(60 + frames / 12).mean() < 0.3
    assert restfulness(60.0 + frames // 12).mean() == 1


@given(st.lists(st.tuples(st.sampled_from(MAJOR_SCALE), st.integers(5, 80)), min_size=1, max_size=40), st.randoms())
def test_more_wrong_notes_never_raise_the_score(notes, random):
    degrees, lengths = np.array(notes, float).T
    scores = [RULE.marks(histogram(degrees, lengths), 1).score]
    for number in random.sample(range(len(notes)), len(notes)):
        degrees[number] = random.choice([1, 3, 6, 8, 10])
        scores.append(RULE.marks(histogram(degrees, lengths), 1).score)
    assert max(np.diff(scores)) <= 1e-9


def test_chance_lands_near_the_bottom():
    rng = np.random.default_rng(0)
    assert np.mean([RULE.marks(histogram(rng.uniform(0, 12, 200), np.ones(200)), 1).score for _ in range(20)]) < 20


def test_a_good_take(good_result):
    assert (good_result.key, good_result.reason, good_result.score_version) == ("C major", None, 1)
    assert good_result.score >= 90
    after_the_first = [pitch for pitch, _ in synth.TUNE[1:] if pitch]  # that one starts with the band, from silence
    assert [note.midi for note in good_result.notes if note.start_s > 0.4] == after_the_first
    assert (good_result.lowest_note, good_result.highest_note) == ("B3", "C5")
    assert 2 <= len(good_result.feedback) <= 3


def test_wrong_notes_are_marked_and_their_phrase_is_the_worst():
    result = inkey.score(
        over_band(
            sing(
                [
                    (pitch + (n in (9, 10, 11)) * (-1 if n == 9 else 1), beats)
                    for n, (pitch, beats) in enumerate(synth.TUNE)
                ]
            )
        ),
        RATE,
    )
    assert [note.midi for note in result.notes if note.verdict == "off_key"] == [70, 68, 63]
    assert result.worst_phrase.start_s == pytest.approx(4, abs=0.2)
    assert result.worst_phrase.score < result.best_phrase.score


@pytest.mark.parametrize("semitones", [-12, 12])
def test_an_octave_away_is_as_good(good_result, semitones):
    assert inkey.score(over_band(sing(transpose=semitones)), RATE).score == pytest.approx(good_result.score, abs=3)


def test_a_singer_who_alone_is_flat_is_not_excused(good_result):
    result = inkey.score(over_band(sing(transpose=-0.35)), RATE)
    assert result.tuning_cents == pytest.approx(0, abs=5)
    assert result.tendency_cents == pytest.approx(-35, abs=8)
    assert result.in_key < good_result.in_key - 0.05
    assert result.score < good_result.score
    assert "flat" in " ".join(result.feedback)


@pytest.mark.parametrize("audio", [silence(10), synth.band()], ids=["silence", "band"])
def test_nobody_singing_is_a_result_with_a_reason(audio):
    result = inkey.score(audio, RATE)
    assert (result.score, result.in_key) == (None, None)
    assert result.reason.startswith(("nobody sang", "too little"))


def test_a_moment_of_singing_is_too_little():
    assert inkey.score(np.concatenate([sing([(60, 2)]), silence(5)]), RATE).reason.startswith("too little singing")


def test_a_fixed_key_is_used(good, good_result):
    result = inkey.score(good, RATE, key="f#")
    assert result.key == "F# major"
    assert result.score < good_result.score - 50


def test_no_backing_is_noticed_and_said():
    result = inkey.score(sing(transpose=3.3), RATE)
    assert result.a_cappella
    assert "a cappella" in result.feedback[-1]
    assert (result.key, result.score >= 90) == ("Eb major", True)
    assert result.tuning_cents == pytest.approx(30, abs=8)


def test_a_cappella_follows_and_reports_drift():
    tune = synth.TUNE * 3
    result = inkey.score(
        sing([(pitch and pitch - 0.9 * n / len(tune), beats) for n, (pitch, beats) in enumerate(tune)]),
        RATE,
        a_cappella=True,
    )
    assert result.score >= 90
    assert result.drift_cents == pytest.approx(-80, abs=20)


def test_a_cappella_against_the_teachers_key():
    right, wrong = (inkey.score(sing(), RATE, a_cappella=True, key=key).score for key in ("C", "E"))
    assert right >= 90 > 40 >= wrong


def test_the_best_of_twelve_keys_does_not_flatter_random_notes():
    rng = np.random.default_rng(0)
    takes = [sing([(pitch, 1) for pitch in rng.uniform(55, 67, 30)]) for _ in range(5)]
    assert np.mean([inkey.score(take, RATE, a_cappella=True).score for take in takes]) < 30


def test_both_voices_of_a_duet_count():
    def with_second(semitones):
        return inkey.score(
            over_band(sing([(67, 3), (72, 3), (69, 2)] * 4) + 0.9 * sing([(semitones, 32)])), RATE, duet=True
        )

    right, wrong = with_second(64), with_second(63)
    assert np.mean([frame.second_f0_hz is not None for frame in right.frames]) > 0.4
    assert right.in_key > wrong.in_key + 0.2


def test_a_voice_channel_gives_the_pitch_and_the_others_the_key():
    band = synth.band(2)
    result = inkey.score(np.stack([band, sing(transpose=2) + 0.2 * band], axis=1), RATE, voice_channel=2)
    assert (result.key in ("D major", "B minor"), result.score >= 90, result.a_cappella) == (True, True, False)
    assert inkey.score(np.stack([band, 0.2 * band], axis=1), RATE, voice_channel=2).score is None
    with pytest.raises(inkey.InkeyError, match="1 channel"):
        inkey.score(band, RATE, voice_channel=2)
