"""The child process that talks to PortAudio, which can hang for ever or crash when a device is unplugged.

It answers one JSON request with one JSON line, and then, if asked to record, with packets until it is killed.
It never closes a stream, and it imports no numpy, to stay small.
"""

import ctypes
import json
import os
import re
import struct
import sys
import threading
import time
from collections import deque
from contextlib import suppress
from typing import Any

from inkey.audio.busy import BusyInput, busy_inputs
from inkey.errors import InkeyError

PACKET = struct.Struct("<II")  # frames lost just before this packet, and bytes of int16 samples that follow
QUEUE_S, BLOCK_S = 4.0, 0.02
MOST_PACKETS = round(QUEUE_S / BLOCK_S)
_RATES = (48_000, 44_100, 32_000, 16_000, 96_000, 22_050, 8_000)
_DEVICE_UNAVAILABLE = -9985


def stable_name(name: str) -> str:
    """Without ALSA's card number, which changes when a device is plugged in again."""
    return re.sub(r"\s*\((plug)?hw:\d+,\d+\)$", "", name)


def inputs(audio: Any) -> list[dict[str, Any]]:
    try:
        default = audio.get_default_input_device_info()["index"]
    except OSError:
        default = None
    return [
        {
            "index": info["index"],
            "name": info["name"],
            "channels": int(info["maxInputChannels"]),
            "sample_rate": int(info["defaultSampleRate"]),
            "default": info["index"] == default,
        }
        for info in map(audio.get_device_info_by_index, range(audio.get_device_count()))
        if info["maxInputChannels"] > 0
    ]


def held(wanted: str | None) -> BusyInput | None:
    """The input of that name, or any, if a program holds it."""
    return next((one for one in busy_inputs() if stable_name(wanted or "").casefold() in one.name.casefold()), None)


def choose(devices: list[dict[str, Any]], wanted: str | None) -> dict[str, Any]:
    listed = any(
        stable_name(wanted or "").casefold() in f"{device['name']} {device['index']}".casefold() for device in devices
    )
    if not listed and (busy := held(wanted)):
        raise InkeyError(
            f"{busy.name!r} is in use by {busy.holder}; stop that, or share the microphone through PipeWire"
        )
    if not devices:
        raise InkeyError("no microphone was found; plug one in, and run 'inkey devices'")
    if wanted is None:
        return max(devices, key=lambda device: device["default"])
    matches = (
        [device for device in devices if wanted in (device["name"], str(device["index"]))]
        or [device for device in devices if stable_name(device["name"]) == stable_name(wanted)][:1]
        or [device for device in devices if wanted.casefold() in device["name"].casefold()]
    )
    if len(matches) == 1:
        return matches[0]
    names = ", ".join(repr(device["name"]) for device in matches or devices)
    if matches:
        raise InkeyError(f"{wanted!r} matches several microphones; choose one of {names}")
    raise InkeyError(f"no microphone is called {wanted!r}; choose one of {names}")


class Recorder:
    """PortAudio's callback. It never waits, and counts what is lost so that the parent can keep time."""

    def __init__(self) -> None:
        self.packets: deque[bytes] = deque()  # that the pipe has not taken yet
        self.pipe: int | None = None  # must not block
        self.sample_rate = 0
        self._lost = 0
        self._last_call = time.monotonic()

    def __call__(self, data: bytes, frames: int, timing: object, status: int) -> tuple[None, int]:
        now = time.monotonic()
        if status:  # an overflow: PortAudio does not say how long, so ask the clock
            self._lost += max(1, round((now - self._last_call) * self.sample_rate) - frames)
        self._last_call = now
        if len(self.packets) < MOST_PACKETS:
            self.packets.append(PACKET.pack(min(self._lost, 2**31), len(data)) + data)
            self._lost = 0
        else:
            self._lost += frames
        with suppress(BlockingIOError):
            while self.packets and self.pipe is not None:
                self.packets[0] = self.packets[0][os.write(self.pipe, self.packets[0]) :]
                if not self.packets[0]:
                    self.packets.popleft()
        return None, 0


def open_stream(pyaudio: Any, audio: Any, device: dict[str, Any], least_channels: int, recorder: Recorder) -> int:
    """Try formats until the device takes one, and return its channel count. Many refuse 16 kHz, or mono."""
    most, name, busy = device["channels"], device["name"], False
    if most < least_channels:
        raise InkeyError(f"{name!r} has {most} channel(s), and those asked for need {least_channels}; choose another")
    counts = [count for count in dict.fromkeys((max(least_channels, 2), most, 1)) if least_channels <= count <= most]
    for channels in counts:
        for rate in dict.fromkeys((device["sample_rate"], *_RATES)):
            recorder.sample_rate = rate
            try:
                audio.open(
                    rate=rate,
                    channels=channels,
                    format=pyaudio.paInt16,
                    input=True,
                    input_device_index=device["index"],
                    frames_per_buffer=round(rate * BLOCK_S),
                    stream_callback=recorder,
                )
            except (OSError, ValueError) as error:
                busy = busy or _DEVICE_UNAVAILABLE in error.args
            else:
                return int(channels)
    if busy:
        raise InkeyError(f"{name!r} is busy; close the program that is using it, or choose another with --device")
    raise InkeyError(f"{name!r} takes none of the usual formats; choose another with --device, such as 'default'")


def _leave_with_parent() -> None:
    sys.stdin.buffer.read()
    os._exit(0)


def _unload_unused_plugins() -> None:
    """Listing the devices loads every ALSA plugin, and some bring all of FFmpeg."""
    with suppress(OSError, AttributeError):
        ctypes.CDLL("libasound.so.2").snd_config_update_free_global()


def _serve(request: dict[str, Any]) -> None:
    try:
        import pyaudio
    except ImportError:
        raise InkeyError(
            "PyAudio is not installed; run 'apt install portaudio19-dev', then 'pip install pyaudio'"
        ) from None
    audio = pyaudio.PyAudio()
    if not request.get("record"):
        print(json.dumps({"devices": inputs(audio)}), flush=True)
        return
    device, recorder = choose(inputs(audio), request["device"]), Recorder()
    channels = open_stream(pyaudio, audio, device, request["least_channels"], recorder)
    print(json.dumps({"name": device["name"], "sample_rate": recorder.sample_rate, "channels": channels}), flush=True)
    os.set_blocking(sys.stdout.fileno(), False)
    recorder.pipe = sys.stdout.fileno()
    _unload_unused_plugins()
    threading.Event().wait()


if __name__ == "__main__":
    threading.Thread(target=_leave_with_parent, daemon=True).start()
    try:
        _serve(json.loads(sys.argv[1]))
    except InkeyError as error:
        print(json.dumps({"error": str(error), "lasting": "PyAudio" in str(error)}), flush=True)
    finally:
        os._exit(0)
