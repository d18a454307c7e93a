"""What happens to a scene on its way to the microphone: effects, rooms, and the microphone itself."""

import numpy as np
from scipy import fft

from inkey.constants import SAMPLE_RATE, Array

SAMPLES = 49_152
_HZ = fft.rfftfreq(SAMPLES, 1 / SAMPLE_RATE).astype(np.float32)
_OCTAVES = np.log2(np.maximum(_HZ, 30) / 30)
_TIME_S = np.arange(SAMPLES, dtype=np.float32) / SAMPLE_RATE
_MADE_ROOMS, _ROOM_SHARE = 60, 0.5


def gain(db: float) -> float:
    return float(10 ** (db / 20))


def _made_room(rng: np.random.Generator) -> Array:
    """Decaying noise whose treble dies first, like a studio's plate or a long hall."""
    decay_s, noise = np.exp(rng.uniform(np.log(0.25), np.log(2.5))), fft.rfft(rng.standard_normal(SAMPLES, np.float32))
    bass = 1 / (1 + (_HZ / rng.uniform(800, 3000)) ** 2)
    bands = (fft.irfft(noise * share) for share in (bass, 1 - bass))
    response = sum(band * 1000 ** (-_TIME_S * haste / decay_s) for band, haste in zip(bands, (1, 1.7), strict=True))
    response = np.roll(response, rng.integers(400))
    return (response / np.linalg.norm(response)).astype(np.float32)


def hummed(voice: Array, rng: np.random.Generator) -> Array:
    """With the lips shut, little is left above the first two partials but a nasal resonance or two."""
    shape = 1 / (1 + (_HZ / rng.uniform(280, 450)) ** 3)
    for low, high in ((900, 1300), (2000, 2800)):
        shape += rng.uniform(0.01, 0.1) / (1 + ((_HZ - rng.uniform(low, high)) / 150) ** 2)
    audio = fft.irfft(fft.rfft(voice) * shape)
    return audio * float(voice.std() / (audio.std() + 1e-6))


def compressed(voice: Array, rng: np.random.Generator) -> Array:
    """Evened out and driven, as in a rock mix."""
    level = np.sqrt(np.convolve((voice**2).reshape(-1, 256).mean(axis=1), np.ones(5) / 5, "same"))
    audio = voice * np.interp(np.arange(SAMPLES) / 256, np.arange(len(level)), (level + 0.25) ** -0.7)
    audio = np.tanh(audio * rng.uniform(0.1, 0.8)).astype(np.float32)
    return audio * float(voice.std() / (audio.std() + 1e-6))


def mains_hum(rng: np.random.Generator) -> Array:
    phase = _TIME_S * float(rng.choice([50, 60]) * 2 * np.pi)
    hum = np.sum([rng.random() ** 2 / n * np.sin(n * phase) for n in range(1, 10)], axis=0)
    return hum / hum.std()


def machinery(rng: np.random.Generator) -> Array:
    """A fan or a fridge: a rumble with a few tones that never move."""
    shape = (1 + _HZ / rng.uniform(60, 600)) ** -rng.uniform(0.5, 1.6)
    for hz in np.exp(rng.uniform(np.log(60), np.log(1200), rng.integers(7))):
        shape *= 1 + rng.uniform(2, 25) / (1 + ((_HZ - float(hz)) / rng.uniform(0.3, 2)) ** 2)
    noise = fft.irfft(fft.rfft(rng.standard_normal(SAMPLES, np.float32)) * shape)
    return noise / noise.std()


class Acoustics:
    """Convolution wraps round the scene, which stands in for the past."""

    def __init__(self, rooms: list[Array]) -> None:
        rng = np.random.default_rng(0)
        self._rooms = [fft.rfft(response, SAMPLES) for response in rooms]
        self._made = [fft.rfft(_made_room(rng)) for _ in range(_MADE_ROOMS)]

    def _room(self, rng: np.random.Generator, wettest_db: float) -> Array:
        """At times with more direct sound, as for a singer nearer the microphone."""
        rooms = self._rooms if rng.random() < 0.7 else self._made
        room = rooms[rng.integers(len(rooms))]
        if wettest_db > 0 and rooms is self._rooms and rng.random() < 0.7:
            return room
        wet = gain(rng.uniform(-12, wettest_db))
        return (1 + wet * room) / float(np.hypot(1, wet))

    def heard(self, lead: Array, rest: Array, rng: np.random.Generator, studio: bool = False) -> Array:
        def tone() -> Array:
            return np.interp(_OCTAVES, np.arange(9), 10 ** (rng.normal(0, 3.5, 9) / 20)).astype(np.float32)

        if rng.random() < (0.3 if studio else 0.1):  # karaoke echo
            delay, feedback = int(rng.integers(1200, 5000)), rng.uniform(0.1, 0.55)
            lead = lead + sum(feedback**repeat * np.roll(lead, repeat * delay) for repeat in (1, 2, 3))
        near, far = fft.rfft(lead), fft.rfft(rest)
        if rng.random() < 0.55:
            near, far = near * tone(), far * tone()
        if studio:  # thin and present, with a plate
            near = near * self._room(rng, -2) * (1.2 / (1 + (rng.uniform(80, 300) / (_HZ + 1)) ** 2))
            mix = near + far
        elif rng.random() < _ROOM_SHARE:
            room = self._room(rng, 4)
            mix = near * room + far * (room if rng.random() < 0.6 else self._room(rng, 4))
        else:
            mix = near * (self._room(rng, -3) if rng.random() < 0.12 else 1) + far
        if rng.random() < 0.18:
            low, high = rng.uniform(50, 350), rng.uniform(3200, 8000)
            mix = mix / ((1 + (low / (_HZ + 1)) ** 2) * (1 + (_HZ / high) ** 24))
        audio = fft.irfft(mix).astype(np.float32)
        if rng.random() < 0.05:
            limit = rng.uniform(1, 3) * audio.std()
            audio = np.clip(audio, -limit, limit)
        return audio
