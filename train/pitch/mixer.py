"""Three-second scenes, each mixed afresh: any voice over any backing, with or without an instrument on its tune."""

from collections import defaultdict, deque
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soxr

from inkey.audio import synth
from inkey.constants import HOP, PITCH_LOOKAHEAD_FRAMES, PITCH_WINDOW, SAMPLE_RATE, Array, midi_to_hz
from inkey.hearing.features import QUIETEST_PEAK_DB, PitchFeatures
from inkey.judging.series import moving_sum
from inkey.keys import MAJOR_SCALE, SIGNATURES
from train.data import sets
from train.data.cache import UNKNOWN, Clip, clips
from train.data.guides import tuning_of
from train.data.tasks import GUIDES_A_CLIP
from train.data.voices import filled
from train.pitch.acoustics import SAMPLES, Acoustics, compressed, gain, hummed, machinery, mains_hum
from train.pitch.screen import Screening
from train.pitch.stages import Stage

FRAMES = 150
_MISTAKES_KEPT = 120  # for each group
_C_MAJOR = np.array([[0, 0]])
_LABELLED_SAMPLES = PITCH_WINDOW // 2 + HOP * (np.arange(FRAMES) - PITCH_LOOKAHEAD_FRAMES)


@dataclass
class Source:
    """One sound in a scene, with its recording's level as 1."""

    audio: Array
    midi: Array


def _above_the_scale(midi: float) -> float:
    return min((midi % 12 - degree for degree in (*MAJOR_SCALE, 12)), key=abs)


def _synthetic_voice(rng: np.random.Generator) -> Clip:
    """In C major, and steadier than any of the recorded amateurs."""
    centre = rng.uniform(36, 88)
    notes = [(np.clip(centre + rng.normal(0, 3), 36, 89.5), rng.uniform(0.4, 2)) for _ in range(10)]
    notes = [(pitch - rng.uniform(0.8, 1.05) * _above_the_scale(pitch), beats) for pitch, beats in notes]
    notes[3:9:4] = [(0, 0.5), (0, 0.8)]
    midi = synth.contour(notes, rng, rng.uniform(0, 0.5), rng.uniform(0, 0.8))
    return Clip((synth.voice(midi, rng) * 30_000).astype(np.int16), midi)


def _on_vowels(singer: Clip) -> Clip:
    """A real singer's line with no consonants, as in a vocalise."""
    rng = np.random.default_rng(len(singer.audio))
    midi = np.where(moving_sum(singer.midi > 0, 15) > 0, filled(singer.midi), 0) if rng.random() < 0.6 else singer.midi
    return Clip(synth.voice(midi := np.where(midi > 0, midi + rng.uniform(-2, 7), 0), rng) * 30_000, midi)


def _whistle(rng: np.random.Generator) -> Array:
    """Above the model's range, where it must hear no voice rather than a wrong one."""
    centre = rng.uniform(91.5, 104)
    notes = [(max(centre + rng.normal(0, 2), 91.3), rng.uniform(0.5, 4)) for _ in range(14)]
    midi = synth.contour(notes, rng, rng.uniform(0, 0.4), rng.uniform(0, 0.6))
    phase = (
        np.cumsum(np.interp(np.arange(SAMPLES) / HOP, np.arange(len(midi)), midi_to_hz(midi))) * 2 * np.pi / SAMPLE_RATE
    )
    return (1.4 * np.sin(phase) + rng.uniform(0, 0.5) ** 2 * np.sin(2 * phase)).astype(np.float32)


def labels_at(midi: Array, frames: Array) -> Array:
    if not len(midi):
        return np.zeros(len(frames))
    nearest = midi[np.clip(np.rint(frames).astype(int), 0, len(midi) - 1)]
    between = np.interp(frames, np.arange(len(midi)), midi)
    return np.where((nearest > 0) & (np.abs(between - nearest) < 1), between, nearest)


def _entering_at(source: Source, sample: int) -> Source:
    fade = np.clip((np.arange(SAMPLES, dtype=np.float32) - sample) / HOP + 0.5, 0, 1)
    return Source(source.audio * fade, source.midi * (sample <= _LABELLED_SAMPLES))


def _leaving_at(source: Source, sample: int) -> Source:
    gone = _entering_at(source, sample)
    return Source(source.audio - gone.audio, source.midi - gone.midi)


class Mixer:
    def __init__(self, data: Path, screening: Screening | None, stage: Stage) -> None:
        self._stage, self._parts = stage, stage.groups
        self.rng = rng = np.random.default_rng(0)
        self._groups = {group: list(clips(group, "train")) for group in stage.clip_groups}
        self._groups["synthetic"] = [_synthetic_voice(rng) for _ in range(200)]
        if "vowels" in stage.voices:
            self._groups["vowels"] = [_on_vowels(clip) for clip in self._groups[self._parts.own_voice][::5]]
        self._groups["synthetic-band"] = [Clip(synth.band(octave) * 30_000, keys=_C_MAJOR) for octave in (-12, 0, 12)]
        self._groups["noise"] = [Clip(noise) for noise in sets.noises(data, "train")]
        self._groups["screened-music"], self._groups["sung-music"] = screening or ([], [])
        self._named = {(group, clip.name): clip for group, members in self._groups.items() for clip in members}
        self._levels: dict[int, float] = {}
        self._acoustics = Acoustics(sets.rooms(data, "train"))
        self._mistaken: dict[str, deque[int]] = defaultdict(lambda: deque(maxlen=_MISTAKES_KEPT))
        self._picked: list[tuple[int, int]] = []  # the group's number and the clip's, for this scene

    def _chance(self, probability: float) -> bool:
        return bool(probability and self.rng.random() < probability)

    def _choose(self, weights: dict[str, float]) -> str:
        return str(self.rng.choice(list(weights), p=np.array(list(weights.values())) / sum(weights.values())))

    def _pick(self, groups: str | dict[str, float]) -> tuple[str, Clip]:
        group = groups if isinstance(groups, str) else self._choose(groups)
        mistaken = self._mistaken[group]
        again = self._chance(self._stage.again * len(mistaken) / _MISTAKES_KEPT)
        number = (
            mistaken[self.rng.integers(len(mistaken))] if again else int(self.rng.integers(len(self._groups[group])))
        )
        self._picked.append((list(self._groups).index(group), number))
        return group, self._groups[group][number]

    def note_mistakes(self, sources: Array) -> None:
        """These rows of a batch's last column had no voice in them, and were heard as sung."""
        voiceless = (*self._parts.backings, self._parts.guides)  # screened music may hold a voice
        for group_number, number in sources.tolist():
            group = list(self._groups)[group_number]
            if group in voiceless and number not in self._mistaken[group]:
                self._mistaken[group].append(number)

    @property
    def mistakes(self) -> Array:
        """Those now remembered, as `note_mistakes` takes them."""
        rows = [(place, number) for place, group in enumerate(self._groups) for number in self._mistaken.get(group, ())]
        return np.array(rows, int).reshape(-1, 2)

    def _start(self, clip: Clip) -> int:
        return int(self.rng.integers(max(1, len(clip.audio) - SAMPLES)))

    def _cut(self, clip: Clip, semitones: float, start: int | None = None) -> Source:
        start = self._start(clip) if start is None else start
        speed = 2 ** (semitones / 12)
        if id(clip) not in self._levels:
            self._levels[id(clip)] = float(clip.audio[::7].std()) + 1e-6
        piece = clip.audio[start : start + int(SAMPLES * speed) + 8].astype(np.float32) / self._levels[id(clip)]
        piece = soxr.resample(piece, speed, 1, "MQ")[:SAMPLES] if semitones else piece[:SAMPLES]
        midi = labels_at(clip.midi, (start + _LABELLED_SAMPLES * speed) / HOP)
        midi = np.where(midi > 0, midi + semitones, midi) * (len(piece) > _LABELLED_SAMPLES)
        return Source(np.pad(piece, (0, SAMPLES - len(piece))), midi)

    def _any_backing(self, tuned_to: float | None = None) -> Source:
        screened = bool(self._groups["screened-music"]) and self._chance(0.2)
        shift = self.rng.uniform(-4, 4) if tuned_to is None else tuned_to % 1 + self.rng.integers(-4, 4)
        return self._cut(self._pick("screened-music" if screened else self._parts.backings)[1], shift)

    def _backing_in_key(self, tonic: float) -> Source:
        """Without these, the model takes a steady voice that is right in tune for one of the instruments."""
        clip = self._pick({self._parts.of_known_key: 0.75, "synthetic-band": 0.25})[1]
        signature = SIGNATURES[clip.keys_at(np.zeros(1))[0]]
        return self._cut(clip, (tonic - signature + 6) % 12 - 6)

    def _guide(self, name: str, shift: float, start: int) -> Array:
        """An instrument on this clip's tune, if there is one, and a little early or late."""
        clip = self._named.get((self._parts.guides, f"{name}-{self.rng.integers(GUIDES_A_CLIP)}"))
        if not clip:
            return self._cut(self._pick(self._parts.guides)[1], shift).audio
        return self._cut(clip, shift, max(0, start + int(self.rng.normal(0, 700)))).audio

    def _singers(self) -> tuple[list[Source], Source, Array | None]:
        """One voice or two, a backing that is at times the one really sung to, and at times a guide melody."""
        rng = self.rng
        group, clip = self._pick(self._stage.voices)
        start, shift = self._start(clip), rng.uniform(2, 8) if self._chance(0.08) else rng.uniform(-3, 3)
        singers = [self._cut(clip, shift, start)]
        if self._chance(0.03):
            singers[0].audio = hummed(singers[0].audio, rng)
        elif self._chance(0.08):  # double tracking
            singers[0].audio += 0.6 * np.roll(self._cut(clip, shift + 0.08, start).audio, rng.integers(400))
        elif self._chance(0.11):
            parallel = self._named.get(("reshaped-voice", clip.name)) if group == self._parts.own_voice else None
            if parallel and self._chance(0.5):
                singers.append(self._cut(parallel, shift, start))
            elif group == "synthetic":
                singers.append(self._cut(clip, shift))
            else:
                singers.append(self._cut(self._pick(self._stage.voices)[1], rng.uniform(-3, 3)))
            singers[1].audio *= gain(rng.uniform(-6, 0))
        backing_shift = shift + rng.uniform(-1.3, 1.3) * self._chance(0.4 if group == self._parts.own_voice else 0.1)
        has_own_backing = group in self._parts.with_own_backing
        guided = self._chance(self._stage.guided[0 if group == self._parts.lost else 1 if has_own_backing else 2])
        astray = rng.uniform(-4, 4) if self._chance(self._stage.guides_astray) else 0
        guide = self._guide(clip.name, backing_shift + astray, start) if guided else None
        if group in ("synthetic", self._parts.lost) and self._chance(0.6):
            return singers, self._backing_in_key(shift), guide
        if has_own_backing and self._chance(0.45):
            return singers, self._cut(self._named[self._parts.own_backing, clip.name], backing_shift, start), guide
        return singers, self._any_backing(shift if self._chance(0.5) else None), guide

    def _instrument(self) -> tuple[list[Source], Source]:
        """An instrument where the singer would be, and its backing."""
        clip, shift = self._pick(self._parts.guides)[1], self.rng.uniform(-3, 3)
        start, own = self._start(clip), self._named.get((self._parts.own_backing, clip.name.rsplit("-", 1)[0]))
        backing = self._cut(own, shift, start) if own and self._chance(0.5) else self._any_backing(shift)
        return [Source(self._cut(clip, shift, start).audio, np.zeros(FRAMES))], backing

    def _doubled(self) -> tuple[list[Source], Source]:
        """A pupil, and one instrument on the tune in place of a band. Half of the pupils are on other notes."""
        rng, (_, voice) = self.rng, self._pick("doubled-voice")
        start, shift = self._start(voice), rng.uniform(-3, 5)
        astray = rng.choice([-2, -1, 1, 2]) if self._chance(0.5) else 0
        tuned = shift + tuning_of(voice.midi) + astray + rng.normal(0, 0.06)
        played = self._cut(self._named["doubling", voice.name], tuned, max(0, start + int(rng.normal(0, 500))))
        return [self._cut(voice, shift, start)], Source(played.audio * gain(rng.uniform(-3, 3)), played.midi)

    def _break(self, singers: list[Source], guide: Array | None) -> tuple[list[Source], Array | None]:
        """The singer stops, at a breath if there is one. The band plays on, and an instrument may take the tune."""
        early = (_LABELLED_SAMPLES > SAMPLES // 6) & (_LABELLED_SAMPLES < SAMPLES // 2)
        breaths = early & (singers[0].midi == 0) & (np.cumsum(singers[0].midi > 0) > FRAMES // 10)
        sample = int(self.rng.choice(_LABELLED_SAMPLES[breaths if breaths.any() else early]))
        if guide is None and self._chance(0.4):
            solo = self._cut(self._pick(self._parts.guides)[1], self.rng.uniform(-3, 3))
            guide = (_entering_at(solo, sample) if self._chance(0.5) else solo).audio
        return [_leaving_at(source, sample) for source in singers], guide

    def _noise(self) -> tuple[Array, bool]:
        """A noise of level 1, and whether it is people talking."""
        rng, kind = self.rng, self.rng.random()
        if kind < 0.4:
            noise = np.sum(
                [self._cut(self._pick(self._parts.speech)[1], 0).audio for _ in range(rng.integers(3, 9))], axis=0
            )
        elif kind < 0.75:
            noise = self._cut(self._pick("noise")[1], rng.uniform(-4, 4)).audio
        elif kind < 0.92:
            noise = rng.standard_normal(SAMPLES, np.float32)
        else:
            noise = mains_hum(rng)
        return noise / (noise.std() + 1e-6), bool(kind < 0.4)

    def _song(self) -> tuple[Array, Array, Array]:
        song = self._cut(self._pick("sung-music")[1], self.rng.uniform(-3, 3))
        rest = self._any_backing().audio * gain(self.rng.uniform(-12, -2)) * self._chance(0.6)
        midi = np.stack([song.midi, np.zeros(FRAMES)], axis=1)
        return self._acoustics.heard(song.audio, rest, self.rng), midi, np.full((FRAMES, 2), float(UNKNOWN))

    def _cast(self, kind: str) -> tuple[list[Source], Source, Array | None]:
        """Whatever is in front, the backing, and a guide melody."""
        if kind == "singer":
            return self._singers()
        if kind == "guide":
            return *self._instrument(), None
        if kind == "doubled":
            return *self._doubled(), None
        if kind == "talk":
            return [self._cut(self._pick(self._parts.speech)[1], self.rng.uniform(-3, 3))], self._any_backing(), None
        return [Source(_whistle(self.rng), np.zeros(FRAMES))] if kind == "whistle" else [], self._any_backing(), None

    def _scene(self) -> tuple[Array, Array, Array]:
        """Audio, the pitch of two voices (FRAMES, 2), and whether there is backing and talk (FRAMES, 2)."""
        rng, stage = self.rng, self._stage
        kind = self._choose(stage.scenes)
        if kind == "song":
            return self._song()
        midi, flags = np.zeros((FRAMES, 2)), np.full((FRAMES, 2), float(UNKNOWN))
        lead, rest = np.zeros((2, SAMPLES), np.float32)
        leads, backing, guide = self._cast(kind)
        if self._chance(stage.late_entries):
            entry = int(rng.integers(SAMPLES // 2))
            leads = [_entering_at(source, entry) for source in leads]
        elif kind in ("singer", "doubled") and self._chance(stage.breaks):
            leads, guide = self._break(leads, guide)
        for number, source in enumerate(leads):
            lead += source.audio
            midi[:, number] = source.midi
        flags[midi[:, 0] > 0, 1] = kind == "talk"
        accompanied = self._chance(stage.accompanied.get(kind, 0.87))
        if kind == "singer" and list(self._groups)[self._picked[0][0]] in self._parts.on_vowels:
            accompanied &= not self._chance(stage.lone_vowels)
        studio = accompanied and bool(leads) and self._chance(0.13)
        lead = compressed(lead, rng) if studio else lead
        if accompanied:
            hand_held = not studio and self._chance(0.08)
            lead_db = rng.uniform(14, 30) if hand_held else rng.uniform(-7, 1) if studio else rng.triangular(-8, -1, 15)
            rest += backing.audio * gain(-lead_db)
            if guide is not None:
                rest += guide * gain(min(rng.uniform(-8, 7) - lead_db, rng.uniform(-2, 4)))
        if accompanied or kind != "guide":
            flags[:, 0] = 0 if not accompanied else 1 if backing.audio.std() > 0.2 else UNKNOWN
        if not accompanied and self._chance(stage.hum):
            rest += (mains_hum if self._chance(0.4) else machinery)(rng) * gain(-rng.uniform(4, 30))
        if self._chance(0.3) or not (leads or accompanied):
            noise, chatter = self._noise()
            rest += noise * gain(-rng.uniform(9, 40))
            if chatter and not (leads or accompanied):
                midi[:], flags[:, 1] = UNKNOWN, 1
        return self._acoustics.heard(lead, rest, rng, studio), midi, flags

    def example(self) -> tuple[Array, Array, Array, Array]:
        """Features, the scene's labels, and which clip was in front."""
        self._picked.clear()
        audio, midi, flags = self._scene()
        audio *= 0.1 / (audio.std() + 1e-7)
        peak_db = QUIETEST_PEAK_DB if self._chance(0.3) else self.rng.uniform(-25, -8)  # what came before
        windows = np.lib.stride_tricks.sliding_window_view(audio, PITCH_WINDOW)[::HOP][:FRAMES]
        midi[:PITCH_LOOKAHEAD_FRAMES] = UNKNOWN
        return (
            PitchFeatures(peak_db)(windows),
            midi.astype(np.float32),
            flags.astype(np.float32),
            np.array(self._picked[0]),
        )

    def batch(self, rng: np.random.Generator, size: int) -> tuple[Array, ...]:
        self.rng = rng
        return tuple(np.stack(column) for column in zip(*(self.example() for _ in range(size)), strict=True))
