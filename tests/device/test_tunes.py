import io
import zipfile

import mido
import numpy as np
import pytest
import soundfile
from hypothesis import given, settings
from hypothesis import strategies as st

import inkey
from helpers import RATE, json_lines, over_band, run, silence, sing
from inkey import InkeyError
from inkey.audio import synth
from inkey.constants import midi_to_hz
from inkey.judging.singing.syllables import SYLLABLE
from inkey.judging.tune.alignment import align
from inkey.tune import Tune, WrittenNote
from inkey.tunes.exercises import EXERCISES
from inkey.tunes.read import read_tune, uploaded

MELODY = [(60, 1), (62, 1), (64, 1), (64, 1), (69, 2), (67, 1), (65, 0.5), (64, 0.5), (62, 1), (60, 2)]


def midi_bytes(*tracks):
    file = mido.MidiFile(charset="utf-8")
    file.tracks.append(mido.MidiTrack([mido.MetaMessage("set_tempo", tempo=500_000)]))
    for name, notes in tracks:
        file.tracks.append(track := mido.MidiTrack([mido.MetaMessage("track_name", name=name)]))
        for pitch, beats in notes:
            track += [
                mido.Message("note_on", note=pitch, velocity=80 * (pitch > 0)),
                mido.Message("note_off", note=pitch, time=round(480 * beats)),
            ]
    file.save(file=(saved := io.BytesIO()))
    return saved.getvalue()


@pytest.fixture
def tune(tmp_path):
    (tmp_path / "ours.mid").write_bytes(midi_bytes(("", MELODY)))
    return tmp_path / "ours.mid"


def uploaded_tune(data, name, part=None):
    return uploaded(data, name, part).tune


def pitches(data, part=None):
    return [note.midi for note in uploaded_tune(data, "tune", part).notes]


def test_the_melody_is_found_by_name_or_shape_and_doubt_is_owned_up_to():
    low, other, wanted = (
        [(36, 2), (43, 2)] * 3,
        [(pitch + 4, beats) for pitch, beats in MELODY],
        [pitch for pitch, _ in MELODY],
    )
    assert (
        pitches(midi_bytes(("", low), ("", MELODY)))
        == pitches(midi_bytes(("Flute", other), ("主旋律", MELODY)))
        == wanted
    )
    both = midi_bytes(("Anna", other), ("Zoë", MELODY))
    assert pitches(both, "2") == pitches(both, "zoe") == wanted
    assert (uploaded(both, "x").part, uploaded(both, "x").remarks) == (1, ())
    under_a_harmony = uploaded(midi_bytes(("Zoë", MELODY), ("Anna", other)), "x")
    assert under_a_harmony.remarks == ("part 2 was taken for the melody, but it may be part 1; look at both",)
    with pytest.raises(InkeyError, match=r"1 .Anna, 10 notes., 2 .Zoë"):
        pitches(both, "Bo")


def test_a_kar_file_with_a_tempo_change():
    file = mido.MidiFile(file=io.BytesIO(midi_bytes(("", MELODY[:3]))), charset="cp1252")
    words = [
        mido.MetaMessage("text", text=text, time=time)
        for text, time in (("@KMIDI", 0), ("@TÉté", 0), ("\\Frè", 0), ("re", 480))
    ]
    file.tracks[0] += [*words, mido.MetaMessage("set_tempo", tempo=1_000_000)]
    file.save(file=(saved := io.BytesIO()))
    found = uploaded_tune(saved.getvalue(), "x.kar")
    assert (found.title, found.notes) == ("Été", ((60, 0, 0.5, "Frè"), (62, 0.5, 1.5, "re"), (64, 1.5, 2.5, "")))


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8-sig", "utf-16"])
def test_an_ultrastar_chart(encoding):
    chart = "#TITLE:<b>Café</b>\r\n#BPM:37,5\r\n#GAP:1000,0\r\n#RELATIVE:YES\r\n"
    chart += ": 0 1 0 la\r\nF 1 1 5 hey\r\n- 2 4\r\nR 0 1 0 yo\r\n* 1 2 -1 là\r\nE"
    found = uploaded_tune(chart.encode(encoding), "song.txt")
    assert (found.title, found.notes) == ("<b>Café</b>", ((60, 1, 1.4, "la"), (59, 3, pytest.approx(3.8), "là")))


def note(step, length=1, extra=""):
    return f"<note>{extra}<pitch><step>{step}</step><octave>4</octave></pitch><duration>{length}</duration></note>"


def score_of(*bars):
    measures = "".join(f"<measure>{bar}</measure>" for bar in bars)
    return f"<score-partwise><part id='1'>{measures}</part></score-partwise>".encode()


def barline(inside):
    return f"<barline>{inside}</barline>"


SCORE = score_of(
    '<sound tempo="60"/>' + note("G"),
    barline('<repeat direction="forward"/>')
    + "<harmony/>"
    + note("B", 0, "<grace/>")
    + note("C", 2, '<tie type="start"/>'),
    note("C") + note("D") + note("F", 1, "<chord/>") + '<sound fine="yes"/>',
    barline('<ending number="1" type="start"/>')
    + note("E")
    + barline('<ending number="1" type="stop"/><repeat direction="backward"/>'),
    barline('<ending number="2" type="start"/>')
    + '<sound tempo="120"/>'
    + note("A")
    + "<direction><words>D.C. al Fine</words></direction>",
)


def zipped(content):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("score.xml", content)
    return file.getvalue()


@pytest.mark.parametrize(
    "data", [SCORE, zipped(SCORE), SCORE.decode().encode("utf-16")], ids=["plain", "mxl", "utf-16"]
)
def test_musicxml_with_a_pick_up_a_tie_endings_and_a_da_capo(data):
    found = [(one.midi, one.start_s) for one in uploaded_tune(data, "x").notes]
    assert found == [(67, 0), (60, 1), (65, 4), (64, 5), (60, 6), (65, 9), (69, 10), (67, 10.5), (60, 11.5), (65, 14.5)]


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"", "empty"),
        (b"Dear parents", "not a tune"),
        (midi_bytes(("", MELODY))[:60], "damaged"),
        (SCORE[:99], "damaged"),
        (score_of(""), "no pitched notes"),
        (b"#TITLE:x\n#BPM:0", "BPM"),
        (zipped(b" " * 10_000_001), "10 MB"),
        (b'<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "entities"),
        (b"#BPM:9\n" + b": 1 1 1 a\n" * 10_001, "10,000 notes"),
        (score_of(note("C") + barline('<repeat direction="backward" times="999999"/>')), "20,000 bars"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_tune_is_refused(data, words):
    with pytest.raises(InkeyError, match=words):
        uploaded_tune(data, "x")


@settings(max_examples=300)
@given(
    st.sampled_from([SCORE, zipped(SCORE), midi_bytes(("", MELODY)), b"#BPM:90\n: 0 1 2 a\n- 2\n: 3 1 4 b"]),
    st.integers(6, 999),
    st.binary(min_size=1, max_size=3),
)
def test_a_mangled_tune_gives_notes_or_a_clear_error(data, place, junk):
    try:
        assert uploaded_tune(data[: (at := place % len(data))] + junk + data[at + len(junk) :], "x").notes
    except InkeyError as error:
        assert ";" in str(error)


@pytest.mark.parametrize("played", [False, True], ids=["sung", "struck"])
def test_a_recording_is_kept_as_notes(tmp_path, played):
    def struck(pitch, beats):
        time_s = np.arange(round(beats * RATE / 2)) / RATE
        return sum(
            0.1 / n * np.sin(2 * np.pi * n * midi_to_hz(pitch) * time_s) * np.exp(-(2 + n) * time_s)
            for n in range(1, 9)
        )

    notes = MELODY if played else MELODY[:3] + MELODY[4:]
    soundfile.write(
        tmp_path / "teacher.wav", np.concatenate([struck(*one) for one in notes]) if played else sing(notes), RATE
    )
    assert [one.midi for one in read_tune(tmp_path / "teacher.wav").notes] == [pitch for pitch, _ in notes]


def test_a_wind_players_repeated_and_weak_notes_are_kept_and_vibrato_adds_none(tmp_path):
    notes = [(72, 0.5, 1), (72, 0.5, 1), (72, 0.5, 1), (74, 0.5, 0.3), (76, 1.5, 1)]
    pitch, _, level = np.repeat(notes, [round(seconds * RATE) for _, seconds, _ in notes], axis=0).T
    time_s = np.arange(len(pitch)) / RATE
    tongue = sum(0.6 * np.exp(-(((time_s - at_s) / 0.025) ** 2)) for at_s in (0.5, 1))
    vibrato = 0.3 * np.sin(2 * np.pi * 6 * time_s) * (time_s > 2.25)
    phase = 2 * np.pi * np.cumsum(midi_to_hz(pitch)) / RATE
    flute = 0.1 * level * (1 - tongue + vibrato) * (np.sin(phase) + 0.3 * np.sin(2 * phase))
    soundfile.write(tmp_path / "flute.wav", flute, RATE)
    assert [one.midi for one in read_tune(tmp_path / "flute.wav").notes] == [72, 72, 72, 74, 76]


def against(tune, notes, **options):
    return inkey.score(np.concatenate([silence(2), sing(notes)]), RATE, tune=tune, **options)


@pytest.mark.parametrize(("rise", "slower"), [(0, 1), (-12 + 3.4, 0.7), (5, 1.4)])
def test_any_key_octave_and_tempo(tune, rise, slower):
    result = against(tune, [(pitch + rise, beats * slower) for pitch, beats in MELODY])
    assert (result.score >= 90, result.tune.title, result.tune.transposed_semitones) == (
        True,
        "ours",
        pytest.approx(rise, abs=0.15),
    )
    assert (result.tune.notes[4].start_s, result.tune.notes[4].midi) == (pytest.approx(2 + 2 * slower, abs=0.12), 69)


def test_a_wrong_leap_is_named(tune):
    result = against(tune, [*MELODY[:4], (68, 2), *MELODY[5:]])
    assert (result.tune.notes[4].cents, result.tune.notes[4].verdict) == (pytest.approx(-100, abs=15), "off_key")
    assert "the leap to the fifth note was a semitone short" in result.feedback[1]


def test_starting_again_costs_nothing_and_stopping_early_leaves_notes_missed(tune):
    again, early = against(tune, [*MELODY[:5], (0, 2), *MELODY]), against(tune, MELODY[:6])
    assert (again.score >= 90, again.tune.notes[0].start_s) == (True, pytest.approx(6, abs=0.2))
    assert [(one.verdict, one.cents, one.start_s) for one in early.tune.notes[6:]] == [("missed", None, None)] * 4
    assert early.tune.pitch >= 95 > 60 > early.score


def test_after_a_lost_line_the_singer_is_in_the_second_verse_and_not_the_first():
    verse, bridge = (60 + np.random.default_rng(seed).choice([0, 2, 4, 5, 7, 9], 40) for seed in (0, 1))
    varied = verse + 2 * (np.arange(40) % 10 == 5)
    written = [WrittenNote(int(midi), n / 2, n / 2 + 0.5) for n, midi in enumerate([*verse, *bridge, *varied])]
    sung = [(25 * n, 25 * n + 25, midi, 1, 1) for n, midi in enumerate([*verse, *bridge[:28], *verse])]
    assert align(Tune("", tuple(written)), np.array(sung, SYLLABLE))[-30:].tolist() == list(range(90, 120))


def test_wrong_lengths_cost_rhythm_and_not_pitch(tune):
    result = against(tune, [(pitch, (0.6, 1.8)[n % 2]) for n, (pitch, _) in enumerate(MELODY)])
    assert result.tune.pitch >= 90 > 60 > result.tune.rhythm


def test_other_notes_of_the_scale_are_not_the_tune(tune):
    result = against(tune, [(pitch, 1) for pitch in np.random.default_rng(0).choice([60, 62, 64, 65, 67, 69, 71], 12)])
    assert (result.score <= 30, result.in_key > 0.8) == (True, True)


def test_the_written_key_and_the_backings_hold_the_singer(tune, tmp_path):
    assert [
        against(tune, [(pitch + rise, beats) for pitch, beats in MELODY], exact_key=True).score >= 90
        for rise in (-12, 2)
    ] == [True, False]
    (tmp_path / "song.mid").write_bytes(midi_bytes(("", synth.TUNE)))
    right, wrong = (
        inkey.score(over_band(sing(transpose=rise), 3), RATE, tune=tmp_path / "song.mid") for rise in (3, 4)
    )
    assert (right.score >= 90, wrong.score <= 30, wrong.tune.transposed_semitones) == (
        True,
        True,
        pytest.approx(3, abs=0.1),
    )


@pytest.mark.parametrize("rise", [1, 4])
def test_a_radio_next_door_does_not_choose_the_pupils_key(tune, rise):
    voice = sing([(pitch + rise, beats) for pitch, beats in MELODY])
    assert inkey.score(voice + 0.01 * synth.band()[: len(voice)], RATE, tune=tune).score >= 90


@pytest.mark.parametrize("name", EXERCISES)
def test_each_exercise_can_be_sung(name):
    notes = EXERCISES[name].notes
    ends = [one.start_s for one in notes[1:]] + [notes[-1].end_s]
    sung = [
        part
        for one, until in zip(notes, ends, strict=True)
        for part in ((one.midi, 2 * (one.end_s - one.start_s)), (0, 2 * (until - one.end_s)))
    ]
    assert against(name, [part for part in sung if part[1] > 0.03]).score >= 90


def test_the_command_the_stream_and_nobody_singing(tune, tmp_path):
    soundfile.write(tmp_path / "take.wav", audio := sing(MELODY), RATE, "FLOAT")
    (line,) = json_lines(run("score", tmp_path / "take.wav", "--tune", tune, "--json", "--report", tmp_path))
    scorer = inkey.Scorer(sample_rate=RATE, tune=tune)
    scorer.push(audio)
    assert (scorer.score >= 85, scorer.finish().to_dict()["tune"]) == (True, line["tune"])
    assert (tmp_path / "take.html").read_text().count('class="note ') == len(MELODY)
    assert {one.verdict for one in inkey.score(silence(3), RATE, tune=tune).tune.notes} == {"missed"}
    assert inkey.score(audio, RATE).tune is None


VERSE = [(pitch, 1) for pitch in (64, 67, 69, 67, 72, 71, 69, 65, 67, 64, 62, 65, 64, 62, 59, 60)]


def test_one_whole_verse_is_a_whole_take(tune):
    tune.write_bytes(midi_bytes(("", VERSE * 3)))
    one, part, more = (against(tune, notes) for notes in (VERSE, VERSE[:8], VERSE + VERSE[:6]))
    assert (one.score >= 90, more.score >= 90, part.score < 40) == (True, True, True)
    assert (one.tune.verses, one.tune.verses_sung, len(one.tune.notes), one.feedback[2]) == (
        3,
        1,
        48,
        "Verses sung: 1 of 3.",
    )


@pytest.mark.parametrize("passage", ["sung", "5-12", (5, 12)])
def test_a_passage(tune, passage):
    tune.write_bytes(midi_bytes(("", VERSE)))
    result = against(tune, [*VERSE[4:7], (66, 1), *VERSE[8:12]], passage=passage)
    assert (result.tune.passage, [note.midi for note in result.tune.notes]) == ((5, 12), [p for p, _ in VERSE[4:12]])
    assert (result.score > 70, "eighth note" in result.advice) == (True, True)


@pytest.mark.parametrize("options", [{"passage": "9-5"}, {"passage": "2-99"}, {"passage": "sung", "tune": None}])
def test_a_passage_that_cannot_be(options):
    with pytest.raises(InkeyError, match="passage"):
        inkey.score(silence(1), RATE, **{"tune": "fifths"} | options)


def test_a_singer_who_skips_a_long_way_is_found_again():
    pitches = 60 + np.random.default_rng(0).choice([0, 2, 4, 5, 7, 9, 11], 400)
    written = tuple(WrittenNote(int(midi), n / 2, n / 2 + 0.5) for n, midi in enumerate(pitches))
    sung = [(25 * n, 25 * n + 25, midi, 1, 1) for n, midi in enumerate([*pitches[:40], *pitches[300:]])]
    assert align(Tune("", written), np.array(sung, SYLLABLE))[-90:].tolist() == list(range(310, 400))


def test_a_long_take_is_settled_as_it_goes_and_stays_right():
    pitches = 60 + np.random.default_rng(1).choice([0, 2, 4, 5, 7, 9, 11], 1400)
    written = tuple(WrittenNote(int(midi), n / 2, n / 2 + 0.5) for n, midi in enumerate(pitches))
    sung = [(25 * n, 25 * n + 25, midi, 1, 1) for n, midi in enumerate(pitches)]
    assert align(Tune("", written), np.array(sung, SYLLABLE)).tolist() == list(range(1400))


def test_the_right_shape_in_too_small_steps_is_told_so():
    narrow = against("five-notes", [(60 + 0.4 * step, 1.2) for step in (0, 2, 4, 5, 7, 5, 4, 2, 0, 0)])
    assert ("make the steps bigger" in narrow.advice, narrow.tune.step_size) == (True, pytest.approx(0.4, abs=0.1))
    upside_down = against("five-notes", [(67 - 0.4 * step, 1.2) for step in (0, 2, 4, 5, 7, 5, 4, 2, 0, 0)])
    assert "right places" not in upside_down.advice


def test_the_worst_note_is_named_by_its_real_size_and_the_words_fit_the_count(tune):
    tune.write_bytes(midi_bytes(("", VERSE)))
    assert "second note was half a semitone" in against(tune, [VERSE[0], (66.35, 1), *VERSE[2:]]).advice
    assert (
        "eleventh note was a tone" in against(tune, [VERSE[0], (66.35, 1), *VERSE[2:10], (60, 1), *VERSE[11:]]).advice
    )
    for sharp, right in ((0.58, "16 of"), (0.75, "13 of")):
        nearly = against(tune, [(pitch + sharp * (n % 5 == 1), 1) for n, (pitch, _) in enumerate(VERSE)])
        assert right in nearly.feedback[0] and "Beautifully" not in nearly.feedback[0]


def test_one_note_is_held_to_the_note_that_was_played_in_any_octave():
    assert [against("one-note", [(pitch, 5)]).score for pitch in (64, 52, 61)] == [100, 100, 0]


def test_a_legato_scale_is_kept_whole(tmp_path):
    scale = [note.midi for note in EXERCISES["major-scale"].notes]
    line = np.convolve(np.pad(np.repeat(scale, 30), 3, "edge"), np.ones(7) / 7, "valid")
    line += 0.2 * np.sin(np.arange(len(line)) * 0.7)
    soundfile.write(own := tmp_path / "scale.wav", synth.voice(line, np.random.default_rng(0)), RATE)
    assert ([note.midi for note in read_tune(own).notes], inkey.score(own, tune=own).score >= 95) == (scale, True)
