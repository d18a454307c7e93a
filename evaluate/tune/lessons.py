"""Amateurs and learners against their tunes: a passage, wrong notes, a piano, a round, and their own recording."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.stats import mannwhitneyu

from evaluate.common.engine import listen
from evaluate.common.performances import seeded
from inkey.constants import HOP_S, SAMPLE_RATE, Array
from inkey.judging.results import judge
from inkey.judging.rule import RULE, Rule
from inkey.tune import SUNG, Tune, WrittenNote
from inkey.tunes.read import read_tune
from inkey.tunes.recording import transcribe
from train.data import sets, sight_singing, voices
from train.data.cache import Clip, kept
from train.data.guides import tuning_of
from train.data.render import FONTS, Note, Part, render
from train.data.sets import Split

Rows = Iterator[tuple[str, object]]
_LAST_VALIDATION_SINGER, _ACCOMPANIED_TAKES, _WRONG_SHARE = 17, 20, 0.12


def area(scores: Array, passed: Array) -> float:
    return float(mannwhitneyu(scores[passed > 0], scores[passed == 0]).statistic / passed.sum() / (1 - passed).sum())


def spread(values: Array) -> str:
    return f"{np.mean(values):.0f} ({min(values):.0f} to {max(values):.0f})"


def _score(audio: Array, models: Path | None, rule: Rule, **settings: object) -> int:
    return judge(*listen(audio, models, **settings), rule).score or 0


def openings(data: Path, split: Split, models: Path | None, rule: Rule = RULE, every: int = 1) -> Rows:
    tunes = {path.stem: read_tune(path) for path in sorted((data / "openings").glob("*.mid"))}
    names, scores = list(tunes), []
    for path in sets.audio_files(data / "openings")[::every]:
        singer, own = path.stem.split("-")[:2]
        if (int(singer.removeprefix("singer")) > _LAST_VALIDATION_SINGER) == (split == "test"):
            other, audio = (
                names[(names.index(own) + seeded(path.stem).integers(1, len(names))) % len(names)],
                sets.read_audio(path),
            )
            scores.append([_score(audio, models, rule, tune=tunes[name], passage=SUNG) for name in (own, other)])
    right, wrong = np.transpose(scores)
    yield f"{len(right)} `openings` with `--passage sung`: median score", round(np.median(right))
    yield "the same against another song", round(np.median(wrong))
    yield "the same: area under the ROC curve", area(np.append(right, wrong), np.repeat([1, 0], len(right)))


def _at_true_pitch(path: Path, notes: Array) -> Array:
    """The labels lie up to a semitone above the sound, by take. A piano tuned to them would clash with the pupil."""
    track = voices.praat_labelled(sets.read_audio(path)).midi
    spans = (track[round(start_s / HOP_S) : round(end_s / HOP_S)] for start_s, end_s, _ in notes)
    heard = np.array([np.median(span[span > 0]) if (span > 0).any() else np.nan for span in spans])
    moved = notes[:, 2] + np.nanmedian(heard - notes[:, 2])
    return np.column_stack([notes[:, :2], np.where(np.abs(heard - moved) < 1, heard, moved)])


def _sung_notes(data: Path, split: Split, true_pitch: bool = False) -> Iterator[tuple[Path, Array, float]]:
    """Each learner's labelled notes, as rows of start, end and pitch, and the tuning that they are nearest to."""
    for path in sets.audio_files(data / "sight-singing" / ("test" if split == "test" else "train")):
        if path.with_suffix(".txt").exists():
            notes = np.loadtxt(path.with_suffix(".txt"), ndmin=2)[:, :3]
            notes = _at_true_pitch(path, notes) if true_pitch else notes
            yield path, notes, tuning_of(notes[:, 2])


def _written_for(data: Path, split: Split) -> Iterator[tuple[Path, Array, Array]]:
    """Pitches and true errors. Training learners have no written notes: theirs are those sung, with some moved."""
    if split == "test":
        yield from ((one.path, one.written, one.errors) for one in sight_singing.learners(data))
        return
    for path, notes, tuning in _sung_notes(data, split):
        rng = seeded(path.stem)
        written = np.rint(notes[:, 2] - tuning) + rng.choice([-2, -1, 1, 2], len(notes)) * (
            rng.random(len(notes)) < _WRONG_SHARE
        )
        yield path, written, notes[:, 2] - written - np.median(notes[:, 2] - written)


def learners(data: Path, split: Split, models: Path | None, rule: Rule = RULE) -> Rows:
    """The labels give no lengths, so every note is written as long as the next."""
    found, labelled = [], []
    for path, written, errors in _written_for(data, split):
        tune = Tune("", tuple(WrittenNote(int(midi), n / 2, n / 2 + 0.5) for n, midi in enumerate(written)))
        result = judge(*listen(sets.read_audio(path), models, tune=tune), rule).tune
        found += [np.nan if note.cents is None else note.cents / 100 for note in result.notes] if result else []
        labelled += list(errors)
    ours, theirs = np.array(found), np.array(labelled)
    wrong, right = np.abs(theirs) > 0.7, np.abs(theirs) < 0.35
    for label, limit in (
        ("`sight-singing`: F1 for wrong notes", rule.wrong_from),
        ("the same, if 50 cents were wrong", 0.5),
    ):
        called = ~(np.abs(ours) <= limit)
        yield label, 2 * (called & wrong).sum() / (wrong.sum() + (called & (wrong | right)).sum())
    yield (
        "`sight-singing`: notes within 30 cents of the labels",
        np.mean((np.abs(ours - theirs) < 0.3)[~np.isnan(theirs)]),
    )


def _piano(name: str, notes: list[Note], length: int) -> Array:
    doubled = [note._replace(pitch=note.pitch + octave) for note in notes for octave in (0, 12)]
    played = kept("pianos", name, lambda: Clip(render([Part(0, doubled)], 0, length / SAMPLE_RATE + 1, FONTS[0])))
    return np.resize(played.samples, length) / played.samples.std()


def accompanied(data: Path, split: Split, models: Path | None, rule: Rule = RULE) -> Rows:
    """The learners who are nearest to concert pitch. The piano is as loud as they are."""
    rows = []
    for path, sung, tuning in sorted(_sung_notes(data, split, true_pitch=True), key=lambda one: abs(one[2]))[
        :_ACCOMPANIED_TAKES
    ]:
        voice, rng = (audio := sets.read_audio(path)) / audio.std() * 0.05, seeded(path.stem)
        right = [Note(start_s, end_s, round(midi - tuning)) for start_s, end_s, midi in sung.tolist()]
        other = [note._replace(pitch=note.pitch + int(rng.choice([-2, 0, 0, 2]))) for note in right]
        tunes = [Tune("", tuple(WrittenNote(n.pitch, n.start_s, n.end_s) for n in notes)) for notes in (right, other)]
        pianos = [0.05 * _piano(f"{path.stem}-{n}", notes, len(voice)) for n, notes in enumerate((right, other))]
        half, late = voice * (np.arange(len(voice)) < len(voice) // 2), np.pad(voice, (4 * SAMPLE_RATE, 0))
        pairs = (
            (voice, voice + pianos[0], tunes[0]),
            (voice, voice + pianos[1], tunes[1]),
            (half, half + pianos[0], tunes[0]),
            (0 * voice[:SAMPLE_RATE], pianos[0], tunes[0]),
            (voice, np.pad(voice, (0, 4 * SAMPLE_RATE)) + late, tunes[0]),
        )
        rows.append(
            [_score(both, models, rule, tune=tune) - _score(one, models, rule, tune=tune) for one, both, tune in pairs]
        )
    labels = (
        "a piano doubles a good pupil in octaves",
        "it plays the tune under a pupil who has half of the notes wrong",
        "it plays on after a pupil stops half way",
        "it plays with nobody singing",
        "a second voice sings the tune as a round",
    )
    for label, changes in zip(labels, np.transpose(rows), strict=True):
        yield f"{label}: change of score, mean and range", spread(changes)


def own_recordings(data: Path, split: Split, models: Path | None) -> Rows:
    recordings = [sets.read_audio(path) for path, _, _ in list(_sung_notes(data, split))[:_ACCOMPANIED_TAKES]]
    scores = [_score(one, models, RULE, tune=transcribe([(one[:, None], SAMPLE_RATE)], "")) for one in recordings]
    yield "a learner's recording against itself: mean and range", spread(np.array(scores))
