"""Inputs that some program holds. PortAudio leaves them out of its list, but the kernel tells."""

import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

PROC = Path("/proc")


@dataclass(frozen=True)
class BusyInput:
    name: str  # as PortAudio would call it
    channels: int
    sample_rate: int
    program: str
    process: int

    @property
    def holder(self) -> str:
        return f"{self.program} (process {self.process})"


def _fields(path: Path) -> dict[str, str]:
    lines = (line.partition(":") for line in path.read_text(errors="replace").splitlines())
    return {name.strip(): value.strip() for name, _, value in lines}


def _program(thread: int) -> tuple[str, int]:
    with suppress(OSError, KeyError):
        process = int(_fields(PROC / str(thread) / "status")["Tgid"])
        ours = b"inkey.audio.portaudio" in (PROC / str(process) / "cmdline").read_bytes()
        return "inkey" if ours else _fields(PROC / str(process) / "status")["Name"], process
    return "another program", thread


def busy_inputs() -> list[BusyInput]:
    found = []
    for status in sorted(PROC.glob("asound/card[0-9]*/pcm*c/sub*/status")):
        with suppress(OSError, KeyError, ValueError):  # a free one says only "closed"
            owner, info, setup = (
                int(_fields(status)["owner_pid"]),
                *(_fields(status.with_name(name)) for name in ("info", "hw_params")),
            )
            card = re.search(
                rf"(?m)^ *{int(info['card'])} \[.*?\]: .*? - (.*)", (PROC / "asound/cards").read_text(errors="replace")
            )
            card_name = card[1] if card else ""
            own_name = info["name"].removeprefix(card_name).strip() or "-"
            name = f"{card_name}: {own_name} (hw:{info['card']},{info['device']})"
            found.append(
                BusyInput(name, int(setup.get("channels", 0)), int(setup.get("rate", "0").split()[0]), *_program(owner))
            )
    return found
