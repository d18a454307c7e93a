"""Let one pitch model sort the produced music into backings and model-labelled songs, for the next to train on."""

import argparse
from functools import partial
from pathlib import Path

import numpy as np
from tqdm import tqdm

from inkey.constants import PITCH_WINDOW
from inkey.hearing.pitch import PitchTracker
from inkey.judging.notes import moving_sum
from train import run_command
from train.data.cache import UNKNOWN, Clip, clips, forget, store

_SURE_FRAMES = 15
_BACKING_BELOW, _SONG_ABOVE = 0.004, 0.08  # share of a clip in which the model is sure of a voice


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", type=Path)
    model = parser.parse_args().model
    forget("screened-music")
    forget("sung-music")
    for clip in tqdm(list(clips("music", "train")), "screening", mininterval=5):
        tracker, samples = PitchTracker(model), np.pad(clip.samples, (0, 2 * PITCH_WINDOW))
        frames = np.concatenate([tracker.push(block) for block in np.array_split(samples, len(samples) // 16_000)])
        nearby = moving_sum(frames["voiced"], _SURE_FRAMES) / _SURE_FRAMES
        if (sure := np.mean(nearby > 0.85)) < _BACKING_BELOW:
            store("screened-music", "train", clip.name, partial(Clip, clip.samples))
        elif sure > _SONG_ABOVE:
            steady = np.abs(np.gradient(frames["midi"])) < 0.8
            sung = (nearby > 0.7) & (frames["voiced"] > 0.8) & steady
            midi = np.where(sung, frames["midi"], np.where(nearby < 0.02, 0, UNKNOWN))
            store("sung-music", "train", clip.name, partial(Clip, clip.samples, midi))


if __name__ == "__main__":
    run_command(main)
