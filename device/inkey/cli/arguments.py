"""Arguments that several commands share."""

import argparse
import math
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from inkey.errors import InkeyError
from inkey.keys import Key
from inkey.options import Options
from inkey.tunes.exercises import EXERCISES
from inkey.tunes.read import chosen_tune
from inkey.words import ENGLISH

T = TypeVar("T")


def checked(parse: Callable[[str], T]) -> Callable[[str], T]:
    """Lets a parser's own message through argparse."""

    def convert(text: str) -> T:
        try:
            return parse(text)
        except InkeyError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return convert


def channel(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"there is no channel {text!r}; channels count from 1")
    return int(text)


def seconds(text: str) -> float:
    if not 0 < float(text) < math.inf:
        raise argparse.ArgumentTypeError(f"{text!r} is no length of time; give seconds above 0")
    return float(text)


def add_models(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--models", type=Path, metavar="DIR", help="use your own exported models")


def add_judging(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--key", type=checked(Key.parse), help="fix the key: 'F# minor', f#m, Bb, 11A")
    parser.add_argument("--a-cappella", action="store_true", help="take key and tuning from the voice")
    parser.add_argument("--duet", action="store_true", help="follow two voices at once")
    parser.add_argument("--voice-channel", type=channel, metavar="N", help="the microphone's channel, from 1")
    parser.add_argument(
        "--tune",
        metavar="FILE",
        help=f"score against MIDI, MusicXML, UltraStar or a recording, or an exercise: {', '.join(EXERCISES)}",
    )
    parser.add_argument("--part", metavar="NUMBER|NAME", help="which part of the tune's file is sung")
    parser.add_argument("--exact-key", action="store_true", help="hold the singer to the tune's written key")
    parser.add_argument("--language", metavar="CODE", help="of the feedback and pages: en, es, fr, zh, or your own")
    add_models(parser)


def options_from(args: argparse.Namespace) -> Options:
    tune = chosen_tune(args.tune, args.part, args.exact_key)
    return Options(
        args.key,
        args.a_cappella,
        args.duet,
        args.voice_channel,
        args.models,
        tune,
        args.exact_key,
        args.language or ENGLISH,
    )
