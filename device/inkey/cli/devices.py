"""inkey devices"""

import argparse

from inkey.audio.busy import busy_inputs
from inkey.audio.capture import list_devices
from inkey.audio.portaudio import choose
from inkey.output.console import say, say_json
from inkey.output.terminal import table_lines

EXAMPLE = "inkey devices --json"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """It has only --json."""


def run(args: argparse.Namespace) -> int:
    free, busy = list_devices(), busy_inputs()
    default = choose(free, None) if free or not busy else None
    devices = [device | {"busy": None} for device in free]
    devices += [
        {
            "index": -1,
            "name": one.name,
            "channels": one.channels,
            "sample_rate": one.sample_rate,
            "default": False,
            "busy": one.holder,
        }
        for one in busy
    ]
    if args.json:
        for device in devices:
            say_json(device)
    else:
        remarks = [*("default" * (device is default) for device in free), *(f"in use by {one.holder}" for one in busy)]
        rows = [
            (str(d["name"]), str(d["channels"]), str(d["sample_rate"]), remark)
            for d, remark in zip(devices, remarks, strict=True)
        ]
        say(*table_lines([("microphone", "channels", "Hz", ""), *rows]))
    return 0
