"""Estimates for boards, scaled from this machine. docs/performance.md gives the sources."""

from collections.abc import Iterator

from inkey.constants import HOP_S

_PITCH_MULTIPLY_ADDS = 2.6e6
_ZERO_2_MULTIPLY_ADDS_A_SECOND = 2.5e9
_TIMES_A_ZERO_2 = {"Pi Zero 2 W": 1.0, "Pi 4": 3.0, "Pi 5": 5.6}
HEADING = ("board (estimated)", "scoring a 4-minute file", "share of one core, live")


def estimates(pitch_model_s: float, file_frame_s: float, live_frame_s: float) -> Iterator[tuple[str, str, str]]:
    """From this machine's times for one frame, taking all work to slow down as the pitch model does."""
    for board, speed in _TIMES_A_ZERO_2.items():
        slowdown = _PITCH_MULTIPLY_ADDS / (speed * _ZERO_2_MULTIPLY_ADDS_A_SECOND) / pitch_model_s
        yield board, f"{240 * slowdown * file_frame_s / HOP_S:.0f} s", f"{slowdown * live_frame_s / HOP_S:.0%}"
