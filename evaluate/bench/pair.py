"""The peer, as a process of its own: SwiftF0 for pitch, Essentia for the key, and equation 2."""

import sys

import numpy as np
import soundfile
import soxr
from essentia.standard import KeyExtractor
from swift_f0 import SwiftF0

from inkey.constants import hz_to_midi
from inkey.keys import IN_SCALE, Key


def main() -> None:
    tracker = SwiftF0(threads=1, spin=False)
    if not sys.argv[1:]:  # only as far as the first frame
        tracker.detect(np.zeros(3200, np.float32), 16_000)
    for path in sys.argv[1:]:
        stereo, rate = soundfile.read(path, dtype="float32", always_2d=True)
        mono = (stereo[:, 0] + stereo[:, -1]) / 2
        pitch = tracker.detect(soxr.resample(mono, rate, 16_000, "LQ"), 16_000)
        key = Key.parse(" ".join(KeyExtractor(sampleRate=rate)(mono)[:2]))
        sung = np.rint(hz_to_midi(pitch.pitch_hz[pitch.confidence >= 0.5])).astype(int)
        print(path, key, IN_SCALE[key.signature, sung % 12].mean())


if __name__ == "__main__":
    main()
