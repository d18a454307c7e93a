"""What a frame of one song costs, as a file and live. Prints JSON, so that it can run on another kind of processor."""

import json
import sys
import time

import numpy as np
import soundfile
import soxr

from inkey.api import score
from inkey.box.timing import live_milliseconds, stage_microseconds
from inkey.options import Options

_LIVE_RATE, _REPEATS = 48_000, 5


def main() -> None:
    stereo, rate = soundfile.read(sys.argv[1], dtype="float32")
    song, runs = soxr.resample(stereo, rate, _LIVE_RATE), []
    for _ in range(_REPEATS):
        times, started = live_milliseconds(song, _LIVE_RATE, Options()), time.thread_time()
        score(song, _LIVE_RATE)
        runs.append((1000 * (time.thread_time() - started) / len(times), times.mean(), np.percentile(times, 99)))
    costs = dict(zip(("file_ms", "live_ms", "slowest_ms"), np.median(runs, axis=0).tolist(), strict=True))
    print(json.dumps(costs | {"stages_us": stage_microseconds(stereo, rate, Options())}))


if __name__ == "__main__":
    main()
