"""The key through time, under a sour singer, and at another tuning."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from evaluate.common import scenes
from evaluate.common.engine import listen, scored
from evaluate.common.scenes import mix
from evaluate.common.tables import arguments, table
from evaluate.key.tables import shipped
from inkey.constants import HOP_S, KEY_STEP_FRAMES, SAMPLE_RATE, Array
from inkey.hearing.ear import STEP_DELAY_FRAMES, Heard
from inkey.hearing.take import Take
from inkey.judging.judge import Judging
from inkey.judging.so_far import SoFar
from inkey.keys import SIGNATURES, Key, fifths_apart
from inkey.result import NO_KEY
from train import run_command
from train.data.cache import Clip, clips
from train.data.sets import Split

_STAYS_STEPS = 5
_SHORTEST_STRETCH_STEPS = 10


def live_keys(take: Take) -> Array:
    """The key shown after each step, by replaying a take."""
    live, frames, shown = SoFar(Take(take.options)), take.frames.rows, []
    live.add(Heard(frames[:STEP_DELAY_FRAMES], None))
    for number in range(len(take.steps)):
        start = STEP_DELAY_FRAMES + number * KEY_STEP_FRAMES
        step, padding = take.steps.rows[number : number + 1], max(0, start - len(frames))
        live.add(Heard(frames[start : start + KEY_STEP_FRAMES], step, padding))
        shown.append(live.standing().key_index)
    return np.array(shown)


def _right(keys: Array, song: Clip, times_s: Array) -> Array:
    return (keys != NO_KEY) & (SIGNATURES[keys] == SIGNATURES[song.keys_at(times_s)])


def following(songs: list[Clip], takes: list[tuple[Take, float]]) -> Iterator[tuple[str, object]]:
    final, shown = [], []
    waits: dict[bool, list[float]] = {True: [], False: []}
    for song, (take, duration_s) in zip(songs, takes, strict=True):
        seconds = np.arange(0.5, duration_s - 0.5)
        final.append(
            _right(Judging.of_whole(take, duration_s).reference.keys[(seconds / HOP_S).astype(int)], song, seconds)
        )
        times_s = (take.steps.rows["first_frame"] + STEP_DELAY_FRAMES) * HOP_S
        shown.append(right := _right(live_keys(take), song, times_s))
        changes = np.flatnonzero(np.diff(SIGNATURES[song.keys_at(times_s)])) + 1
        for stretch in np.split(np.arange(len(times_s)), changes):
            if len(stretch) >= _SHORTEST_STRETCH_STEPS:
                stays = np.flatnonzero(np.convolve(right[stretch], np.ones(_STAYS_STEPS), "valid") == _STAYS_STEPS)
                began_s = max([0, *(start for start in song.keys[:, 0] if start <= times_s[stretch[0]])])
                waits[bool(stretch[0] == 0)].append(times_s[stretch[stays[0]]] - began_s if len(stays) else np.inf)
    yield f"signature, second by second, in {len(songs)} songs that change key", np.concatenate(final).mean()
    yield "the same for the live key", np.concatenate(shown).mean()
    yield (
        "median time until the live key is right and stays so for 5 s, from the start",
        f"{np.median(waits[True]):.1f} s",
    )
    yield "the same from a change", f"{np.median(waits[False]):.1f} s"


def _sour_singer(split: Split, models: Path | None) -> Iterator[tuple[str, object]]:
    apart = []
    for voice, backing in scenes.songs(split):
        for semitones in (-1, 1):
            keys = [
                shipped(audio, models).key
                for audio in (backing.samples, mix(scenes.moved(voice, semitones).samples, backing.samples, 6))
            ]
            apart.append(fifths_apart(*(Key.parse(key).signature for key in keys if key)) if all(keys) else 6)
    yield "signature or its neighbour kept, under a voice a semitone off and 6 dB louder", np.mean(np.array(apart) <= 1)


def _tuning(split: Split, models: Path | None) -> Iterator[tuple[str, object]]:
    moves, errors, losses = [], [], []
    for voice, backing in scenes.songs(split):
        audio = mix(voice.samples, backing.samples)
        clean, flat = scored(audio, models), scored(scenes.sped_up(audio, -0.35), models)
        moves.append(abs((clean.in_key or 0) - (flat.in_key or 0)))
        errors.append(abs((flat.tuning_cents - clean.tuning_cents + 35 + 50) % 100 - 50))
        alone = scored(mix(scenes.moved(voice, -0.35).samples, backing.samples), models)
        losses.append(abs(alone.tuning_cents - clean.tuning_cents))
    yield (
        "whole recording 35 cents flat: change of `in_key`, mean and largest",
        f"{np.mean(moves):.3f}, {max(moves):.3f}",
    )
    yield "the same: mean error of `tuning_cents`", f"{np.mean(errors):.1f}"
    yield "singer alone 35 cents flat: mean change of `tuning_cents`", f"{np.mean(losses):.1f}"


def _deciles(models: Path | None) -> None:
    reports = [shipped(clip.samples[: 30 * SAMPLE_RATE], models) for clip in list(clips("music", "train"))[::4]]
    for name in ("keyness", "stability"):
        print(name, np.percentile([getattr(report, name) for report in reports], range(0, 101, 10)).round(2).tolist())


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--deciles", action="store_true", help="print the percentiles that key/confidence.py holds")
    args = parser.parse_args()
    if args.deciles:
        return _deciles(args.models)
    songs = list(clips("pop909-changes", args.split))
    rows = [*following(songs, [listen(song.samples, args.models) for song in songs])]
    rows += [*_sour_singer(args.split, args.models), *_tuning(args.split, args.models)]
    table("Changes, sour singers and tuning", ("case", "result"), rows)


if __name__ == "__main__":
    run_command(main)
