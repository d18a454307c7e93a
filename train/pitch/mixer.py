"""Two-second scenes, each mixed afresh: any voice over any backing, in any room, through any microphone."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soxr
from scipy import fft

from inkey.audio import synth
from inkey.constants import HOP, PITCH_LOOKAHEAD_FRAMES, PITCH_WINDOW, SAMPLE_RATE, Array
from inkey.hearing.features import QUIETEST_PEAK_DB, PitchFeatures
from inkey.judging.rule import from_scale
from inkey.keys import SIGNATURES
from train.data import sets
from train.data.cache import UNKNOWN, Clip, clips

FRAMES = 100
SAMPLES = 32_768
ROOM_SHARE = 0.48
VOICES = {"karaoke-voice": 0.49, "reshaped-voice": 0.24, "vocalset": 0.1, "makam": 0.12, "synthetic": 0.05}
BACKINGS = {"karaoke-backing": 0.36, "pop909": 0.24, "instrumental": 0.34, "composed": 0.045, "drums": 0.015}
_HZ = fft.rfftfreq(SAMPLES, 1 / SAMPLE_RATE).astype(np.float32)
_OCTAVES = np.log2(np.maximum(_HZ, 30) / 30)
_C_MAJOR = np.array([[0, 0]])
_LABELLED_SAMPLES = PITCH_WINDOW // 2 + HOP * (np.arange(FRAMES) - PITCH_LOOKAHEAD_FRAMES)


@dataclass
class Source:
    """One sound in a scene, with its recording's level as 1."""

    audio: Array
    midi: Array


def _gain(db: float) -> float:
    return float(10 ** (db / 20))


def _synthetic_voice(rng: np.random.Generator) -> Clip:
    """In C major, and steadier than any of the recorded amateurs."""
    centre = rng.uniform(36, 88)
    notes = [(np.clip(centre + rng.normal(0, 3), 36, 89.5), rng.uniform(0.4, 2)) for _ in range(10)]
    notes = [(pitch - rng.uniform(0.8, 1.05) * float(from_scale(np.array(pitch))), beats) for pitch, beats in notes]
    notes[3:9:4] = [(0, 0.5), (0, 0.8)]
    midi = synth.contour(notes, rng, rng.uniform(0, 0.5), rng.uniform(0, 0.8))
    return Clip((synth.voice(midi, rng) * 30_000).astype(np.int16), midi)


def _labels_at(midi: Array, frames: Array) -> Array:
    if not len(midi):
        return np.zeros(len(frames))
    nearest = midi[np.clip(np.rint(frames).astype(int), 0, len(midi) - 1)]
    between = np.interp(frames, np.arange(len(midi)), midi)
    return np.where((nearest > 0) & (np.abs(between - nearest) < 1), between, nearest)


class Mixer:
    def __init__(self, data: Path, room_share: float = ROOM_SHARE) -> None:
        self._room_share = room_share
        self.rng = rng = np.random.default_rng(0)
        self._groups = {group: list(clips(group, "train")) for group in (*VOICES, *BACKINGS, "speech")}
        self._groups["synthetic"] = [_synthetic_voice(rng) for _ in range(200)]
        self._groups["synthetic-band"] = [Clip(synth.band(octave) * 30_000, keys=_C_MAJOR) for octave in (-12, 0, 12)]
        self._groups["noise"] = [Clip(noise) for noise in sets.noises(data, "train")]
        self._groups["screened-music"] = list(clips("screened-music", "train"))
        self._groups["sung-music"] = list(clips("sung-music", "train"))
        self._named = {(group, clip.name): clip for group, members in self._groups.items() for clip in members}
        self._levels: dict[int, float] = {}
        self._rooms = [fft.rfft(response, SAMPLES) for response in sets.rooms(data, "train")]

    def _chance(self, probability: float) -> bool:
        return bool(self.rng.random() < probability)

    def _pick(self, groups: str | dict[str, float]) -> tuple[str, Clip]:
        group = groups if isinstance(groups, str) else str(self.rng.choice(list(groups), p=list(groups.values())))
        return group, self._groups[group][self.rng.integers(len(self._groups[group]))]

    def _start(self, clip: Clip) -> int:
        return int(self.rng.integers(max(1, len(clip.audio) - SAMPLES)))

    def _cut(self, clip: Clip, semitones: float, start: int | None = None) -> Source:
        start = self._start(clip) if start is None else start
        speed = 2 ** (semitones / 12)
        if id(clip) not in self._levels:
            self._levels[id(clip)] = float(clip.audio[::7].std()) + 1e-6
        piece = clip.audio[start : start + int(SAMPLES * speed) + 8].astype(np.float32) / self._levels[id(clip)]
        piece = soxr.resample(piece, speed, 1, "MQ")[:SAMPLES] if semitones else piece[:SAMPLES]
        midi = _labels_at(clip.midi, (start + _LABELLED_SAMPLES * speed) / HOP)
        midi = np.where(midi > 0, midi + semitones, midi) * (len(piece) > _LABELLED_SAMPLES)
        return Source(np.pad(piece, (0, SAMPLES - len(piece))), midi)

    def _any_backing(self, tuned_to: float | None = None) -> Source:
        screened = self._groups["screened-music"] and self._chance(0.2)
        shift = self.rng.uniform(-4, 4) if tuned_to is None else tuned_to % 1 + self.rng.integers(-4, 4)
        return self._cut(self._pick("screened-music" if screened else BACKINGS)[1], shift)

    def _backing_in_key(self, tonic: float) -> Source:
        """Without these, the model takes a steady voice that is right in tune for one of the instruments."""
        clip = self._pick({"pop909": 0.75, "synthetic-band": 0.25})[1]
        signature = SIGNATURES[clip.keys_at(np.zeros(1))[0]]
        return self._cut(clip, (tonic - signature + 6) % 12 - 6)

    def _singers(self) -> tuple[list[Source], Source]:
        """One voice or two, and a backing, which is sometimes the one that the first was really sung to."""
        rng = self.rng
        group, clip = self._pick(VOICES)
        start, shift = self._start(clip), rng.uniform(2, 8) if self._chance(0.1) else rng.uniform(-3, 3)
        singers = [self._cut(clip, shift, start)]
        if self._chance(0.07):  # double tracking
            singers[0].audio += 0.6 * np.roll(self._cut(clip, shift + 0.08, start).audio, rng.integers(400))
        elif self._chance(0.13):
            parallel = self._named.get(("reshaped-voice", clip.name)) if group == "karaoke-voice" else None
            if parallel and self._chance(0.5):
                singers.append(self._cut(parallel, shift, start))
            elif group == "synthetic":
                singers.append(self._cut(clip, shift))
            else:
                singers.append(self._cut(self._pick(VOICES)[1], rng.uniform(-3, 3)))
            singers[1].audio *= _gain(rng.uniform(-6, 0))
        if group == "synthetic" and self._chance(0.7):
            return singers, self._backing_in_key(shift)
        if group != "karaoke-voice" or not self._chance(0.4):
            return singers, self._any_backing(shift if self._chance(0.5) else None)
        detune = rng.uniform(-1.3, 1.3) if self._chance(0.4) else 0.0
        return singers, self._cut(self._named["karaoke-backing", clip.name], shift + detune, start)

    def _noise(self) -> tuple[Array, bool]:
        """A noise of level 1, and whether it is people talking."""
        rng, kind = self.rng, self.rng.random()
        if kind < 0.4:
            noise = np.sum([self._cut(self._pick("speech")[1], 0).audio for _ in range(rng.integers(3, 9))], axis=0)
        elif kind < 0.75:
            noise = self._cut(self._pick("noise")[1], rng.uniform(-4, 4)).audio
        elif kind < 0.92:
            noise = rng.standard_normal(SAMPLES, np.float32)
        else:
            phase = np.arange(SAMPLES, dtype=np.float32) * float(rng.choice([50, 60]) * 2 * np.pi / SAMPLE_RATE)
            noise = np.sum([rng.random() ** 2 / n * np.sin(n * phase) for n in range(1, 10)], axis=0)
        return noise / (noise.std() + 1e-6), bool(kind < 0.4)

    def _room(self, wettest_db: float) -> Array:
        """A measured room, at times with more direct sound, as for a singer nearer the microphone."""
        room = self._rooms[self.rng.integers(len(self._rooms))]
        if wettest_db > 0 and self._chance(0.6):
            return room
        wet = _gain(self.rng.uniform(-12, wettest_db))
        return (1 + wet * room) / float(np.hypot(1, wet))

    def _tone(self, spread_db: float) -> Array:
        return np.interp(_OCTAVES, np.arange(9), 10 ** (self.rng.normal(0, spread_db, 9) / 20)).astype(np.float32)

    def _heard(self, voice: Array, rest: Array) -> Array:
        """Both through effects, a room and a microphone. Convolution wraps round, which stands in for the past."""
        rng = self.rng
        near, far = fft.rfft(voice), fft.rfft(rest)
        if self._chance(0.5):
            near, far = near * self._tone(3.5), far * self._tone(3.5)
        if self._chance(0.1):  # karaoke echo
            near = near + rng.uniform(0.1, 0.45) * fft.rfft(np.roll(voice, rng.integers(1200, 4500)))
        if self._chance(self._room_share):
            room = self._room(3)
            mix = near * room + far * (room if self._chance(0.6) else self._room(3))
        else:
            mix = near * (self._room(-3) if self._chance(0.15) else 1) + far
        if self._chance(0.2):
            low, high = rng.uniform(50, 350), rng.uniform(3200, 8000)
            mix = mix / ((1 + (low / (_HZ + 1)) ** 2) * (1 + (_HZ / high) ** 24))
        audio = fft.irfft(mix).astype(np.float32)
        if self._chance(0.05):
            limit = rng.uniform(1, 3) * audio.std()
            audio = np.clip(audio, -limit, limit)
        return audio

    def _scene(self) -> tuple[Array, Array, Array]:
        """Audio, the pitch of two voices (FRAMES, 2), and whether there is backing and talk (FRAMES, 2)."""
        rng, kind = self.rng, self.rng.random()
        midi, flags = np.zeros((FRAMES, 2)), np.full((FRAMES, 2), float(UNKNOWN))
        voice, rest = np.zeros((2, SAMPLES), np.float32)
        if self._groups["sung-music"] and self._chance(0.1):
            song = self._cut(self._pick("sung-music")[1], rng.uniform(-3, 3))
            midi[:, 0] = song.midi
            if self._chance(0.6):
                rest += self._any_backing().audio * _gain(rng.uniform(-12, -2))
            return self._heard(song.audio, rest), midi, flags
        singers, backing = self._singers() if kind < 0.8 else ([], self._any_backing())
        if talking := 0.8 <= kind < 0.85:
            singers = [self._cut(self._pick("speech")[1], rng.uniform(-3, 3))]
        for number, singer in enumerate(singers):
            voice += singer.audio
            midi[:, number] = singer.midi
        flags[midi[:, 0] > 0, 1] = talking
        accompanied = self._chance(0.5 if talking else 0.87)
        if accompanied:
            rest += backing.audio * _gain(-rng.triangular(-8, -1, 16))
        flags[:, 0] = 0 if not accompanied else 1 if backing.audio.std() > 0.2 else UNKNOWN
        if self._chance(0.35) or not (singers or accompanied):
            noise, chatter = self._noise()
            rest += noise * _gain(-rng.uniform(9, 35))
            if chatter and not (singers or accompanied):
                midi[:], flags[:, 1] = UNKNOWN, 1
        return self._heard(voice, rest), midi, flags

    def example(self) -> tuple[Array, Array, Array]:
        audio, midi, flags = self._scene()
        audio *= 0.1 / (audio.std() + 1e-7)
        peak_db = QUIETEST_PEAK_DB if self._chance(0.3) else self.rng.uniform(-25, -8)  # what came before
        windows = np.lib.stride_tricks.sliding_window_view(audio, PITCH_WINDOW)[::HOP][:FRAMES]
        midi[:PITCH_LOOKAHEAD_FRAMES] = UNKNOWN
        return PitchFeatures(peak_db)(windows), midi.astype(np.float32), flags.astype(np.float32)

    def batch(self, rng: np.random.Generator, size: int) -> tuple[Array, ...]:
        self.rng = rng
        return tuple(np.stack(column) for column in zip(*(self.example() for _ in range(size)), strict=True))
