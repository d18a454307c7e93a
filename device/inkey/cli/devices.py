"""inkey devices"""

import argparse

from inkey.audio.capture import list_devices
from inkey.audio.portaudio import choose
from inkey.output.console import say, say_json
from inkey.output.terminal import table_lines


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """It has only --json."""


def run(args: argparse.Namespace) -> int:
    devices = list_devices()
    default = choose(devices, None)
    if args.json:
        for device in devices:
            say_json(device)
    else:
        rows = [(d["name"], str(d["channels"]), str(d["sample_rate"]), "default" * (d is default)) for d in devices]
        say(*table_lines([("microphone", "channels", "Hz", ""), *rows]))
    return 0
