"""Where a running session's events go: the terminal or JSON Lines, and the web page."""

import argparse
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from inkey.box.session import Message, Session
from inkey.cli.arguments import checked, seconds
from inkey.output.console import say, say_json, warn
from inkey.output.terminal import LiveView
from inkey.web.address import DEFAULT_PORT, Address


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--web",
        nargs="?",
        const=str(DEFAULT_PORT),
        type=checked(Address.parse),
        metavar="[HOST:]PORT",
        help=f"serve the screen; on loopback and port {DEFAULT_PORT} unless told otherwise",
    )
    parser.add_argument("--seconds", type=seconds, metavar="N", help="stop after this long")


def _print_json(event: Message) -> None:
    if event["event"] != "state":
        say_json(event)


def _print_trouble(event: Message) -> None:
    if event["event"] == "device":
        why = f" ({event['why']}); waiting for it" if event["why"] else ""
        warn(f"the microphone {event['name']!r} is {event['state']}{why}")
    elif event["event"] == "overflow" and event["count"].bit_count() == 1:  # the 1st, 2nd, 4th...
        warn(f"sound was lost to an overflow ({event['count']} so far); close other programs, or run 'inkey doctor'")


@contextmanager
def displays(session: Session, args: argparse.Namespace, token: str | None = None) -> Iterator[None]:
    view = LiveView()
    session.listeners += [_print_json if args.json else view, _print_trouble]
    with ExitStack() as stack:
        if args.web:
            from inkey.web.server import serving

            access = stack.enter_context(serving(session, args.web, token))
            warn(f"the screen is at {access.local_url}")
            if access.token and sys.stderr and sys.stderr.isatty():  # never into a log
                warn(f"to control it from a phone, scan this or open {access.pairing_url()}")
                access.qr().terminal(sys.stderr, compact=True)
        yield
    if not args.json:
        view.clear()
        if not view.songs:
            say("No score: no music or singing was heard. 'inkey doctor' checks the microphone.")
