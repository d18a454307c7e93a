import json
import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import inkey
from helpers import RATE, ROOT, over_band, silence, sing
from inkey.audio import synth
from inkey.constants import midi_to_hz
from inkey.hearing.pitch import FRAME
from inkey.hearing.take import hear
from inkey.judging.feedback import band
from inkey.judging.marks import skill
from inkey.judging.marks.points import BANDS, party_score
from inkey.judging.music.chords import is_blues, with_chords
from inkey.judging.music.reference import PLAIN_SCALES
from inkey.judging.results import judge
from inkey.judging.rule import RULE
from inkey.judging.singing.notes import centre_line, notes_in_breath, restfulness, steadiness, without_vibrato
from inkey.judging.singing.voices import Singing
from inkey.keys import MAJOR_SCALE
from inkey.options import Options
from inkey.tunes.read import read_tune
from inkey.words import Words


def points(midi, lengths=20):
    weights = np.minimum(lengths / 20, 1.5) * np.ones(len(midi))
    return skill.points(weights @ skill.log_likelihoods(midi, np.arange(12), PLAIN_SCALES[:1], RULE), RULE)


def mark(midi, lengths):
    return points(midi, lengths)[0]


def test_points_fall_with_the_spread_and_with_wrong_notes_however_precise():
    rng = np.random.default_rng(0)
    right, noise = rng.choice(MAJOR_SCALE, 200), rng.normal(size=200)
    by_spread = [points(right + spread * noise)[0] for spread in (0.05, 0.25, 0.35, 0.45, 0.7)]
    by_guesses = [points(np.where(np.arange(200) < count, np.arange(200) % 12, right))[0] for count in (0, 36, 96, 200)]
    assert (max(np.diff(by_spread)) < -2, max(np.diff(by_guesses)) < -5) == (True, True)
    assert (by_spread[0] > 99, by_guesses[-1] < 20) == (True, True)


def test_few_notes_are_unsure_and_not_bad():
    sung = np.resize(MAJOR_SCALE, 100) + np.random.default_rng(0).normal(0, 0.25, 100)
    (few, *wide), (many, *narrow) = points(sung[:8]), points(sung)
    assert (abs(few - many) < 10, np.ptp(wide) > 2 * np.ptp(narrow), wide[0] <= many <= wide[1]) == (True, True, True)


def test_the_party_scale_keeps_the_order():
    shown = list(map(party_score, range(101)))
    assert (shown == sorted(shown), shown[0], shown[58], shown[100]) == (True, 0, pytest.approx(80, abs=2), 100)


def test_vibrato_and_a_scoop_are_one_note_and_a_slide_is_none():
    time_s = np.arange(60) * 0.02
    wide = 60 + 0.8 * np.sin(2 * np.pi * 5.5 * time_s) - 2 * np.exp(-time_s / 0.03)
    (note,) = notes_in_breath((centre := centre_line(wide)).tolist())
    assert note[2] == pytest.approx(60, abs=0.15)
    assert np.average(np.abs(without_vibrato(wide, centre) - 60), weights=steadiness(centre)) < 0.19
    slide = 60 + 12 * time_s
    assert (notes_in_breath(slide.tolist()), steadiness(slide).mean() < 0.35) == ([], True)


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
    scores = [mark(degrees, lengths)]
    for number in random.sample(range(len(notes)), len(notes)):
        degrees[number] = random.choice([1, 3, 6, 8, 10])
        scores.append(mark(degrees, lengths))
    assert max(np.diff(scores)) <= 1e-9


def test_chance_lands_near_the_bottom():
    rng = np.random.default_rng(0)
    assert np.mean([mark(rng.uniform(0, 12, 200), 20) for _ in range(20)]) < 20


@pytest.mark.parametrize(("unheard", "pitch_there", "notes"), [(1, 60, 1), (1, 72, 2), (2, 60, 2)])
def test_one_doubtful_frame_does_not_cut_a_held_note(unheard, pitch_there, notes):
    frames = np.zeros(40, FRAME)
    frames["midi"], frames["voiced"], frames["backing"] = 60, 1, 1
    frames["midi"][20 : 20 + unheard], frames["voiced"][20 : 20 + unheard] = pitch_there, 0.4
    assert len(Singing.from_frames(frames, duet=False).notes) == notes


def test_a_good_take(good_result):
    assert (good_result.key, good_result.reason, good_result.score_version) == ("C major", None, 3)
    assert good_result.score >= 90
    after_the_first = [pitch for pitch, _ in synth.TUNE[1:] if pitch]  # that one starts with the band, from silence
    heard = [note.midi for note in good_result.notes if note.start_s > 0.4]
    assert heard == after_the_first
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


def chords(*bars):
    """Two seconds each, struck twice, as MIDI notes with the bass first."""
    time_s = np.arange(RATE) / RATE

    def struck(notes):
        partials = [(n, midi_to_hz(note)) for note in notes for n in range(1, 7)]
        return sum(np.sin(2 * np.pi * n * hz * time_s) * np.exp(-(1 + n / 2) * time_s) / n**1.5 for n, hz in partials)

    audio = np.concatenate([struck(notes) for notes in bars for _ in range(2)])
    return (0.05 * audio / audio.std()).astype(np.float32)


C, A7, DM, G7, E7 = (36, 48, 52, 55), (45, 49, 52, 55), (38, 50, 53, 57), (43, 50, 53, 59), (40, 50, 56, 59)
AM, F = (45, 48, 52, 57), (41, 48, 53, 57)


def test_an_accidental_that_the_chord_calls_for_is_right_and_the_note_it_replaces_is_wrong():
    def sung(c, g, band):
        bars = [(64, 67), (c + 12, 69), (65, 62), (67, 71), (72, 64), (g, 71), (69, 72), (65, 69), (67, 62), (64, 60)]
        return inkey.score(sing([(pitch, 2) for bar in bars for pitch in bar]) + band, RATE)

    chromatic, plain = chords(C, A7, DM, G7, C, E7, AM, F, G7, C), chords(C, AM, DM, G7, C, C, AM, F, G7, C)
    written, missed, uncalled_for = sung(61, 68, chromatic), sung(60, 67, chromatic), sung(61, 68, plain)
    wrong = [
        [note.midi for note in take.notes if note.verdict == "off_key"] for take in (written, missed, uncalled_for)
    ]
    assert wrong == [[], [72, 67], [73, 68]]
    assert written.score >= 95 > max(missed.score, uncalled_for.score)
    assert written.in_key < 0.92 < missed.in_key


def test_a_chromatic_passing_note_costs_nothing(good_result):
    tune = [*synth.TUNE[:8], (67, 1), (65, 1), (66, 0.75), (67, 1.25), *synth.TUNE[12:]]
    result = inkey.score(over_band(sing(tune)), RATE)
    assert (66 in [note.midi for note in result.notes], result.score >= good_result.score - 2) == (True, True)
    assert "off_key" not in [note.verdict for note in result.notes]


@pytest.mark.parametrize("key", [None, "A major"])
def test_blue_notes_over_a_blues(key):
    band = chords(
        *[[root + tone for tone in (0, 12, 16, 19, 22)] for root in (33, 33, 33, 33, 38, 38, 33, 33, 40, 38, 33, 40)]
    )
    result = inkey.score(
        sing([(57 + step, 1) for step in (0, 3, 5, 6, 7, 10, 12, 10, 7, 5, 3, 0)] * 4) + band, RATE, key=key
    )
    assert (result.score >= 90, result.warning, result.key.split()[0]) == (True, None, "A")


@pytest.mark.parametrize(
    ("progression", "blues"),
    [
        ([(4, 11), (4, 11, 1), (4, 11, 2), (4, 11, 1), (9, 4), (11, 6)], True),
        ([(9, 1, 4), (9, 11, 4), (2, 6, 9), (9, 11, 4), (2, 9, 11), (9, 1, 4)], False),
        ([(9, 1, 4), (9, 1, 4, 7), (2, 6, 9), (4, 8, 11, 2), (4, 8, 11, 2), (9, 1, 4)], False),
    ],
    ids=["a boogie in E", "a ballad in A, with no leading note", "a standard in A, with a seventh on its tonic"],
)
def test_a_blues_is_at_home_on_its_own_tonic(progression, blues):
    assert is_blues(np.array([np.isin(np.arange(12), chord) * 1.0 for chord in progression]), 4) == blues


def test_the_next_keys_chord_makes_no_wrong_note_right_in_this_one():
    signatures = np.repeat([0, 1, 2], 16)
    triads = np.isin((np.arange(12) - signatures[:, None]) % 12, (0, 4, 7)) * 1.0
    assert with_chords(PLAIN_SCALES[signatures], triads, signatures) == pytest.approx(PLAIN_SCALES[signatures])


@pytest.mark.parametrize("backed", [True, False])
def test_a_warm_up_that_rises_by_semitones(backed):
    phrase = [*((step, 0.75) for step in (0, 2, 4, 5, 7, 5, 4, 2)), (0, 1.5)]
    voice = sing(
        [note for rise in range(6) for note in (*((60 + rise + step, beats) for step, beats in phrase), (0, 0.5))]
    )
    band = chords(*[[note + rise for note in C] for rise in range(6) for _ in range(2)])
    result = inkey.score(np.resize(voice, len(band)) + backed * band, RATE)
    assert (result.score >= 85, len(result.keys)) == (True, 6)


def test_only_the_singing_counts(good, good_result):
    hiss = np.random.default_rng(0).normal(0, 3e-4, 30 * RATE).astype(np.float32)
    for audio in (np.concatenate([hiss, good, hiss]), np.pad(good, 30 * RATE), sing() + 0.12 * synth.band()):
        result = inkey.score(audio, RATE)
        assert (result.score, result.a_cappella) == (pytest.approx(good_result.score, abs=2), False)


def test_a_little_of_a_song_or_two_notes_is_not_the_song_but_a_short_exercise_is_whole():
    little = inkey.score(np.tile(synth.band(), 3) + np.pad(sing()[: 5 * RATE], (0, 43 * RATE)), RATE)
    two = inkey.score(over_band(sing([(64, 1), (67, 1)] * 16)), RATE)
    assert (little.score <= 55, "only a little" in little.advice, two.score <= 55, "two notes" in two.advice) == (
        True,
    ) * 4
    assert inkey.score(sing([(pitch, 1) for pitch in (67, 64, 67, 64, 69, 67)]), RATE).score >= 88


def test_a_fixed_key_that_the_backing_contradicts_names_the_key_heard(good):
    assert ["C major" in (inkey.score(good, RATE, key=key).warning or "") for key in ("E", "Am", "G")] == [
        True,
        False,
        False,
    ]


def test_every_scored_take_has_one_thing_to_practise_and_the_manuals_bands(good_result):
    for result in (good_result, inkey.score(synth.take(in_key=False), RATE)):
        assert re.match(r"To practise, at \d+:\d\d: ", result.feedback[1])
    rows = re.findall(r"^\| (\d+) to \d+ \| (\w[^|]*?) \|", (ROOT / "docs/score.md").read_text(), re.MULTILINE)
    assert [(int(least), words) for least, words in rows] == [
        (least, band(least, Words("en"))) for least in (*BANDS[::-1], 0)
    ]


@pytest.mark.parametrize("tune", [None, "major-scale"])
def test_what_is_never_plainly_a_voice_gets_no_score_over_a_band_but_does_alone(good, tune):
    def doubted(audio):
        take, duration_s = hear([(audio[:, None], RATE)], Options(tune=tune and read_tune(tune)))
        for odds in (take.frames.rows[name] for name in take.frames.rows.dtype.names if "voiced" in name):
            np.minimum(odds, 0.8, out=odds)
        return judge(take, duration_s)

    assert (doubted(good).score, doubted(good).reason[:11]) == (None, "nobody sang")
    assert doubted(sing()).score is not None


EXPECTED = json.loads(Path(__file__).with_name("expected_results.json").read_text())


def wobbly(by):
    return [(pitch and pitch + by * np.sin(7 * n), beats) for n, (pitch, beats) in enumerate(synth.TUNE)]


def buzz(hz, seconds):
    phase = 2 * np.pi * hz * np.arange(round(seconds * RATE)) / RATE
    return (0.008 * sum(np.sin(n * phase + n * n) / n**0.7 for n in range(1, 35))).astype(np.float32)


TAKES = {
    "in key": synth.take,
    "off key": lambda: synth.take(in_key=False),
    "loose": lambda: over_band(sing(wobbly(0.55))),
    "loose, and alone": lambda: sing(wobbly(0.4)),
    "seven notes alone": lambda: sing(wobbly(0.2)[:7]),
    "with quarter-tones": lambda: sing([(pitch - 0.5 * (pitch % 12 in (4, 11)), beats) for pitch, beats in synth.TUNE]),
}


@pytest.mark.parametrize("name", TAKES)
def test_the_rule_gives_what_it_gave(name):
    """If this is meant to change, so must SCORE_VERSION. The allowance is for other runtimes' rounding."""
    result, expected = inkey.score(TAKES[name](), RATE), EXPECTED["takes"][name]
    assert (result.score_version, result.key) == (EXPECTED["score_version"], expected["key"])
    assert [result.score, *result.score_range] == pytest.approx([expected["score"], *expected["score_range"]], abs=2)
    assert result.score_range[0] <= result.score <= result.score_range[1]


def test_a_scale_with_quarter_tones_is_no_bad_singing():
    result = inkey.score(TAKES["with quarter-tones"](), RATE)
    assert (result.score >= 85, "quarter-tones" in result.feedback[-1], result.wrong_note) == (True, True, None)


@pytest.mark.parametrize("hz", [50, 60])
def test_buzz_is_no_backing(hz):
    voice = sing(wobbly(0.3))
    result = inkey.score(voice + buzz(hz, 16), RATE)
    assert (result.a_cappella, result.score) == (True, pytest.approx(inkey.score(voice, RATE).score, abs=5))


def test_voices_in_parts_do_not_slide():
    parts = [[(pitch + 12 * (part == 0), 2) for pitch in line] * 2 for part, line in enumerate(CADENCE)]
    result = inkey.score(sum(map(sing, parts)), RATE)
    assert (result.score >= 75, "slid" in result.advice) == (True, False)


CADENCE = ((60, 60, 59, 60, 64, 65, 62, 60), (64, 65, 62, 64, 67, 69, 67, 64), (55, 57, 55, 55, 60, 60, 59, 55))


def test_advice_names_the_right_note_of_the_worst_fault_and_its_phrase_is_the_one_to_practise():
    tune = [
        (pitch + {1: 0.3, 17: 0.8, 20: -0.35}.get(n, 0.25 * (-1) ** n) * bool(pitch), beats)
        for n, (pitch, beats) in enumerate(synth.TUNE)
    ]
    result = inkey.score(over_band(sing(tune)), RATE)
    blamed = result.notes[result.wrong_note]
    assert (blamed.start_s, "well over C," in result.advice) == (pytest.approx(8.5, abs=0.2), True)
    assert result.worst_phrase.start_s <= blamed.start_s < result.worst_phrase.end_s
    assert result.best_phrase.end_s - result.best_phrase.start_s > 1


@pytest.mark.parametrize(("rise", "is_blamed"), [(1, False), (0.75, True)])
def test_alone_a_clean_accidental_is_asked_about_and_a_missed_note_is_blamed(rise, is_blamed):
    tune = [
        (pitch + (rise if n == 17 else 0.28 * (n % 3 - 1)) * bool(pitch), beats)
        for n, (pitch, beats) in enumerate(synth.TUNE)
    ]
    result = inkey.score(sing(tune), RATE)
    assert (result.wrong_note is not None, "check it against the tune" in result.advice) == (is_blamed, not is_blamed)


def test_a_phrase_that_dwells_on_one_note_is_no_drone():
    assert inkey.score(sing([(67, 1)] * 6 + [(69, 1)] + [(67, 1)]), RATE).score >= 60
