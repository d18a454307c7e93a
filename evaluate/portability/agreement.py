"""Score the same files with this Python and with another command, such as another runtime or processor, and compare."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import soundfile

from inkey.audio import synth
from inkey.constants import SAMPLE_RATE

TOLERANCES = {"in_key": 0.01, "score": 2, "sung_s": 0.2, "key_confidence": 0.02, "tuning_cents": 1.0}


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for in_key in (True, False):
            soundfile.write(Path(folder) / f"{'in' if in_key else 'off'}-key.wav", synth.take(in_key), SAMPLE_RATE)
        here, there = (
            list(
                map(
                    json.loads,
                    subprocess.check_output([*python, "-m", "inkey", "score", "--json", folder]).splitlines(),
                )
            )
            for python in ([sys.executable], sys.argv[1:])
        )
    agreed = True
    for ours, theirs in zip(here, there, strict=True):
        print(Path(ours["file"]).name, *(f"{name} {ours[name]} / {theirs[name]}," for name in (*TOLERANCES, "key")))
        agreed &= ours["key"] == theirs["key"] and all(
            abs(ours[name] - theirs[name]) <= most for name, most in TOLERANCES.items()
        )
    sys.exit(0 if agreed else f"the two differ by more than {TOLERANCES}")


if __name__ == "__main__":
    main()
