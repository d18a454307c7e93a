"""inkey listen"""

import argparse
import re
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path

from inkey.audio.capture import microphone
from inkey.box.config import read_config
from inkey.box.history import History, tidy
from inkey.box.loop import run_until_stopped
from inkey.box.session import Message, Session
from inkey.cli import arguments, live
from inkey.errors import InkeyError
from inkey.keys import Key
from inkey.output.console import warn
from inkey.output.files import make_folder
from inkey.result import Result
from inkey.web.address import Address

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
    parser.set_defaults(token=None)


def apply_config(args: argparse.Namespace) -> None:
    for name, value in read_config(args.config).items():
        if value != "" and not getattr(args, name, None):
            try:
                setattr(args, name, _FROM_TEXT[name](str(value)) if name in _FROM_TEXT else value)
            except InkeyError as error:
                raise InkeyError(f"the setting {name} is wrong: {error}") from None


def _write_report(folder: Path, song: Message, result: Result) -> None:
    from inkey.output.report import write_report

    title = ", ".join(filter(None, (song["singer"], song["title"], song["started_at"][:16].replace("T", " "))))
    try:
        write_report(folder / f"{re.sub('[T:]', '-', song['started_at'][:19])}.html", title, result)
    except InkeyError as error:
        warn(str(error))


def run(args: argparse.Namespace) -> int:
    apply_config(args)
    session = Session(arguments.options_from(args), History(), warn)
    session.singer, session.kind = tidy(args.singer), args.kind
    if args.report:
        make_folder(args.report)
        session.result_listeners.append(partial(_write_report, args.report))
    with ExitStack() as stack:
        follow = None
        if args.pikaraoke:
            from inkey.box.pikaraoke import PiKaraoke

            player = stack.enter_context(PiKaraoke(args.pikaraoke))

            def follow() -> None:
                session.follow(*player.status)

        stack.enter_context(live.displays(session, args, args.token))
        least_channels = max(2, args.voice_channel) if args.voice_channel else 1
        source = stack.enter_context(closing(microphone(args.device, least_channels, args.wait)))
        run_until_stopped(session, source, args.seconds, follow)
    return 0
