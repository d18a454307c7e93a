"""inkey listen"""

import argparse
from contextlib import ExitStack, closing
from dataclasses import fields
from pathlib import Path

from inkey.audio.capture import microphone
from inkey.box.commands import ChosenTune, Singer
from inkey.box.config import read_config
from inkey.box.loop import run_until_stopped
from inkey.box.reports import ReportWriter
from inkey.box.session import Session
from inkey.box.settings import Settings
from inkey.box.store.history import History
from inkey.cli import arguments, live
from inkey.errors import InkeyError
from inkey.keys import Key
from inkey.output.console import warn
from inkey.text import tidy
from inkey.tunes.exercises import EXERCISES
from inkey.web.address import Address

EXAMPLE = "inkey listen --web 0.0.0.0:8080 --tune warm-up"
_FROM_TEXT = {"key": Key.parse, "web": Address.parse, "models": Path, "report": Path}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--device", metavar="NAME", help="part of a name from 'inkey devices'")
    live.add_arguments(parser)
    arguments.add_judging(parser)
    parser.add_argument("--singer", metavar="NAME", help="whom the songs are saved under")
    parser.add_argument("--kind", action="store_true", help="hide numbers and ranks")
    parser.add_argument("--report", type=Path, metavar="DIR", help="write a page for each song, without audio")
    parser.add_argument("--pikaraoke", metavar="URL", help="take singer, title, start and end from PiKaraoke")
    parser.add_argument("--wait", action="store_true", help="with no microphone, wait for one instead of stopping")
    parser.add_argument("--config", type=Path, metavar="FILE", help="settings in TOML; options given here win")
    parser.set_defaults(token=None, host_name=None)


def apply_config(args: argparse.Namespace) -> None:
    for name, value in read_config(args.config).items():
        if value != "" and not getattr(args, name, None):
            try:
                setattr(args, name, _FROM_TEXT[name](str(value)) if name in _FROM_TEXT else value)
            except InkeyError as error:
                raise InkeyError(f"the setting {name} is wrong: {error}") from None


def _session(args: argparse.Namespace) -> Session:
    typed = frozenset(field.name for field in fields(Settings) if getattr(args, field.name, None))
    apply_config(args)
    options = arguments.options_from(args)
    tune = ChosenTune(args.tune if args.tune in EXERCISES else "", options.tune) if options.tune else None
    given = Settings(
        options.key, False, options.a_cappella, options.duet, args.kind, tune, options.exact_key, options.language
    )
    session = Session(options, History(), warn, given, typed)
    if singer := tidy(args.singer):
        session.turns.up = Singer(singer)
    if args.report:
        session.listeners.append(ReportWriter(session, args.report))
    return session


def run(args: argparse.Namespace) -> int:
    session = _session(args)
    with ExitStack() as stack:
        follow = None
        if args.pikaraoke:
            from inkey.box.pikaraoke import PiKaraoke
            from inkey.box.player import Follower

            player, follower = stack.enter_context(PiKaraoke(args.pikaraoke)), Follower(session)

            def follow() -> None:
                follower.follow(player.status)

        stack.enter_context(live.displays(session, args, args.token, args.host_name))
        least_channels = max(2, args.voice_channel) if args.voice_channel else 1
        source = stack.enter_context(closing(microphone(args.device, least_channels, args.wait)))
        run_until_stopped(session, source, args.seconds, follow)
    return 0
