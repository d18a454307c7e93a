"""inkey demo"""

import argparse
import time
from collections.abc import Iterator
from itertools import cycle

import numpy as np

from inkey.api import score
from inkey.audio import synth
from inkey.audio.capture import Block
from inkey.box.loop import run_until_stopped
from inkey.box.session import Session
from inkey.cli import arguments, live
from inkey.constants import HOP, SAMPLE_RATE
from inkey.options import Options
from inkey.output.console import say, say_json, warn
from inkey.output.terminal import result_lines

_TAKES = {"Sung in key": True, "Sung off key": False}
_PAUSE_S = 14


def add_arguments(parser: argparse.ArgumentParser) -> None:
    live.add_arguments(parser)
    arguments.add_models(parser)


def _in_real_time(session: Session) -> Iterator[Block]:
    takes = {name: np.pad(synth.take(in_key), (0, _PAUSE_S * SAMPLE_RATE)) for name, in_key in _TAKES.items()}
    due = time.monotonic()
    for name in cycle(takes):
        if session.singer in (None, *takes):
            session.singer = name
        for block in takes[name].reshape(-1, HOP, 1):
            due += HOP / SAMPLE_RATE
            time.sleep(max(0, due - time.monotonic()))
            yield Block(block, SAMPLE_RATE)


def run(args: argparse.Namespace) -> int:
    if args.web or args.seconds:
        session = Session(Options(models=args.models), None, warn)
        with live.displays(session, args):
            run_until_stopped(session, _in_real_time(session), args.seconds)
        return 0
    for name, in_key in _TAKES.items():
        result = score(synth.take(in_key), SAMPLE_RATE, models=args.models).to_dict()
        if args.json:
            say_json({"file": name, **result})
        else:
            say(*result_lines(name, result))
    return 0
