"""The tools that people use today."""

import numpy as np

from evaluate.common.engine import remembered
from inkey.constants import HOP, SAMPLE_RATE, Array, hz_to_midi
from inkey.keys import Key
from train.data.voices import swift_pitch

Track = tuple[Array, Array]  # MIDI pitch, and whether it is voiced, every 20 ms


def swift_f0(audio: Array) -> Track:
    midi, confidence = remembered("swift-f0", audio, lambda: swift_pitch(audio))
    return midi, confidence >= 0.5


def pyin(audio: Array) -> Track:
    def work() -> Track:
        import librosa

        hz, voiced, _ = librosa.pyin(
            audio, fmin=65, fmax=1400, sr=SAMPLE_RATE, frame_length=1024, hop_length=HOP, resolution=0.2, fill_na=None
        )
        return hz_to_midi(hz), voiced

    return remembered("pyin", audio, work)


def essentia_key(audio: Array) -> Key:
    def work() -> str:
        import essentia

        essentia.log.infoActive = False
        import soxr
        from essentia.standard import KeyExtractor

        tonic, mode, _ = KeyExtractor()(soxr.resample(audio, SAMPLE_RATE, 44_100))  # the rate its defaults are for
        return f"{tonic} {mode}"

    return Key.parse(remembered("essentia", audio, work))


def librosa_chroma(audio: Array, kind: str) -> Array:
    """(frames, 12), for `stft`, `cqt` or `cens`."""

    def work() -> Array:
        import librosa

        return np.asarray(
            getattr(librosa.feature, f"chroma_{kind}")(y=audio, sr=SAMPLE_RATE, hop_length=1024, tuning=0.0).T
        )

    return remembered(f"chroma-{kind}", audio, work)
