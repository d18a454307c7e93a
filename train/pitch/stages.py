"""What the scenes of each stage of training are made of. Later stages spend more on what is still heard wrongly."""

from dataclasses import dataclass, field, replace

#: These three are a MIR-1K clip as it was sung or altered, so its own backing and guide melodies fit them.
KARAOKE_VOICES = {"karaoke-voice": 0.38, "corrected-voice": 0.1, "lost-voice": 0.06}
_VOICES = KARAOKE_VOICES | {"reshaped-voice": 0.13, "steady-solo": 0.06, "synthetic": 0.03}
_VOICES |= {"vocalset": 0.05, "makam": 0.06, "ravdess": 0.05, "choir": 0.03, "learners": 0.05}
_SCENES = {"singer": 0.65, "song": 0.09, "guide": 0.11, "backing": 0.09, "talk": 0.05, "whistle": 0.01}
_BACKINGS = {"karaoke-backing": 0.38, "pop909": 0.2, "instrumental": 0.34, "composed": 0.045, "drums": 0.015}
_BACKINGS |= {"vocoded-backing": 0.02}


@dataclass(frozen=True)
class Groups:
    """Which group of clips plays each part in a scene."""

    own_voice: str = "karaoke-voice"
    own_backing: str = "karaoke-backing"  # what the clip of the same name in `own_voice` was sung to
    with_own_backing: tuple[str, ...] = tuple(KARAOKE_VOICES)
    backings: dict[str, float] = field(default_factory=_BACKINGS.copy)
    of_known_key: str = "pop909"
    guides: str = "guide"
    speech: str = "speech"
    lost: str = "lost-voice"  # on random notes of C major
    on_vowels: tuple[str, ...] = ("synthetic", "vowels", "vocalset")


@dataclass(frozen=True)
class Stage:
    """`scenes` and `voices` are weights, and the other numbers but `voicing_weight` are shares of scenes."""

    scenes: dict[str, float] = field(default_factory=_SCENES.copy)
    voices: dict[str, float] = field(default_factory=_VOICES.copy)
    accompanied: dict[str, float] = field(default_factory=lambda: {"talk": 0.65, "whistle": 0.65})  # or else 0.87
    guided: tuple[float, float, float] = (0.45, 0.2, 0.1)  # of lost voices, of other karaoke voices, and of the rest
    guides_astray: float = 0  # in the singer's rhythm, at another pitch
    late_entries: float = 0
    breaks: float = 0  # without them, the band is heard as the singer for seconds after each verse
    lone_vowels: float = 0  # of voices with no consonants, besides those that are alone anyway
    hum: float = 0  # or a fan, in scenes with no backing
    again: float = 0  # of instruments: drawn from those lately taken for a voice
    voicing_weight: float = 1.5
    groups: Groups = field(default_factory=Groups)

    @property
    def clip_groups(self) -> tuple[str, ...]:
        groups = self.groups
        doubled = ("doubled-voice", "doubling") if "doubled" in self.scenes else ()
        return (*self.voices, *groups.backings, groups.speech, groups.guides, *doubled)


_GUIDES = Stage(scenes=_SCENES | {"guide": 0.18}, voicing_weight=2.5)
#: A sound with no backing gets the benefit of the doubt: it is nearly always a singer.
_LONE_VOICES = replace(
    _GUIDES,
    voices=_VOICES | {"karaoke-voice": 0.35, "vowels": 0.03},
    accompanied=_GUIDES.accompanied | {"singer": 0.82, "guide": 0.99},
)
_MISTAKES = replace(
    _LONE_VOICES,
    scenes=_SCENES | {"singer": 0.8, "guide": 0.12, "backing": 0.06, "talk": 0.04},
    voices=_LONE_VOICES.voices | {"karaoke-voice": 0.46, "lost-voice": 0.1, "reshaped-voice": 0.11},
    accompanied=_LONE_VOICES.accompanied | {"singer": 0.87},
    guided=(0.65, 0.22, 0.12),
    guides_astray=0.4,
    late_entries=0.1,
    breaks=0.15,
    lone_vowels=0.25,
    hum=0.3,
    again=0.4,
    voicing_weight=2.0,
)
_DOUBLED = replace(
    _MISTAKES,
    scenes=_MISTAKES.scenes | {"guide": 0.17, "backing": 0.1, "doubled": 0.2},
    accompanied=_MISTAKES.accompanied | {"doubled": 1},
)
_OPEN_BACKINGS = {"sheet-backing": 0.13, "open-music": 0.42, "open-midi": 0.22, "composed-pop": 0.14, "composed": 0.045}
_OPEN = replace(
    _MISTAKES,
    scenes={"singer": 0.8, "guide": 0.09, "backing": 0.06, "talk": 0.06, "whistle": 0.01},
    voices={"sheet-voice": 0.42, "open-makam": 0.22, "open-reshaped": 0.14, "open-vocalset": 0.1}
    | {"open-steady": 0.09, "synthetic": 0.02, "vowels": 0.01},
    guided=(0.3, 0.25, 0.12),
    groups=Groups(
        own_voice="sheet-voice",
        own_backing="sheet-backing",
        with_own_backing=("sheet-voice",),
        backings=_OPEN_BACKINGS | {"drums": 0.015, "open-vocoded-backing": 0.03},
        of_known_key="composed-pop",
        guides="open-guide",
        speech="open-speech",
        lost="open-steady",
        on_vowels=("synthetic", "vowels", "open-vocalset"),
    ),
)
STAGES = {
    "first": Stage(),
    "guides": _GUIDES,
    "lone-voices": _LONE_VOICES,
    "mistakes": _MISTAKES,
    "doubled": _DOUBLED,
    "open": _OPEN,
}
