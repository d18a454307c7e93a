"""Pitch models of several sizes, side by side on the validation singers."""

import time
from pathlib import Path

from evaluate.common import scenes
from evaluate.common.tables import arguments, table
from evaluate.pitch.tables import measure, mixtures, ours
from export.convert import multiply_adds
from inkey.hearing.runtime import SteppedModel
from train import run_command
from train.pitch.validation import features_of


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("folders", type=Path, nargs="+")
    case, rows = mixtures(scenes.clips_of("validation")), []
    features = features_of(case[0][0])
    for folder in parser.parse_args().folders:
        path, times = folder / "pitch.tflite", []
        model, found = SteppedModel(path, "pitch", ("pitch", "flags"), ("settled",)), measure(case, ours(folder))
        for _ in range(20):
            started = time.thread_time()
            model.run(features)
            times.append((time.thread_time() - started) * 1e6 / len(features))
        size = f"{multiply_adds(path.read_bytes()) / 1e6:.1f} M", round(path.stat().st_size / 1000), round(min(times))
        rows.append((folder.name, *size, found.raw_pitch, found.overall))
    table("Sizes, at 0 dB", ("model", "multiply-adds", "kB", "µs a frame", "raw pitch", "overall"), rows)


if __name__ == "__main__":
    run_command(main)
