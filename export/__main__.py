"""Write float weights as a full-int8 model."""

import argparse
from pathlib import Path

from export.convert import export, multiply_adds
from export.networks import calibration_audio, calibration_runs, load_network
from inkey.methods.catalogue import WINDOWS
from train import run_command
from train.loop import use_threads


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("weights", type=Path, nargs="+")
    parser.add_argument("--out", type=Path, required=True, help="the folder to give to --models")
    parser.add_argument("--audio", type=Path, help="recordings to calibrate on, instead of the training data")
    args = parser.parse_args()
    use_threads(1)
    audio = calibration_audio(args.audio)
    for network in map(load_network, args.weights):
        path = args.out / f"{network.name if network.name in WINDOWS else network.kind}.tflite"
        export(network, path, "int8", calibration_runs(network, audio))
        print(f"{path}: {path.stat().st_size / 1000:.0f} kB, {multiply_adds(path.read_bytes()):,} multiply-adds a step")


if __name__ == "__main__":
    run_command(main)
