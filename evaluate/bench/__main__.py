"""inkey beside SwiftF0 with Essentia, as whole processes on the same songs, one thread each."""

import argparse
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import soundfile
import soxr

from evaluate.bench import boards
from evaluate.bench.evening import watch
from evaluate.bench.processes import Environment, Usage, cpu_s, memory_mb, printed, processors, usage
from evaluate.bench.sound_server import SoundServer
from evaluate.common.tables import table
from inkey.api import Scorer
from inkey.constants import SAMPLE_RATE, Array
from inkey.hearing.features import SETTINGS
from inkey.hearing.model_files import model_path
from inkey.tunes.read import read_tune
from train import run_command
from train.data import sets

_RATE, _SONGS, _SONG_S, _REPEATS = 44_100, 4, 225, 3
_WATCHED_S = 20
_SCORE = ("-m", "inkey", "score", "--json")
_PAIR = ("-m", "evaluate.bench.pair")
_FIRST_FRAME = "import inkey, numpy; assert inkey.Scorer(48000).push(numpy.zeros(9600))"


def _write(path: Path, stereo: Array, seconds: int) -> Path:
    with soundfile.SoundFile(path, "w", _RATE, 2, "PCM_16") as file:
        while file.frames < seconds * _RATE:
            file.write(stereo[: seconds * _RATE - file.frames])
    return path


def _side_by_side(*commands: tuple[str | Path, ...], processor: Environment | None = None) -> list[Usage]:
    """The best of each. They take turns, since a shared machine's speed wanders."""
    runs = [[usage(*command, processor=processor) for command in commands] for _ in range(_REPEATS)]
    return list(map(min, zip(*runs, strict=True)))


def _repeated(chart: Path, times: int, folder: Path) -> Path:
    """As an UltraStar chart with a beat of 10 ms."""
    notes = read_tune(chart).notes
    starts = ((turn * notes[-1].end_s + note.start_s, note) for turn in range(times) for note in notes)
    lines = [f": {at * 100:.0f} {(note.end_s - note.start_s) * 100:.0f} {note.midi - 60} la" for at, note in starts]
    (folder / "long.txt").write_text("\n".join(["#BPM:1500", *lines]))
    return folder / "long.txt"


def _beside_the_pair(
    songs: list[Path], stereo: Array, folder: Path, chart: Path, kinds: dict[str, Environment]
) -> Iterator[tuple[str, str, str]]:
    for name, kind in kinds.items():
        ours, theirs = _side_by_side((*_SCORE, *songs), (*_PAIR, *songs), processor=kind)
        yield (
            f"the same, {name}" if kind else "CPU time for 15 minutes",
            f"{ours.cpu_s:.1f} s ({theirs.cpu_s / ours.cpu_s:.1f} times faster)",
            f"{theirs.cpu_s:.1f} s",
        )
    short = _write(folder / "short.wav", stereo, 4 * 60)
    ours, charted = _side_by_side((*_SCORE, short), (*_SCORE, short, "--tune", chart))
    yield "4 minutes: CPU time, peak memory", str(ours), str(usage(*_PAIR, short))
    yield "the same, against an UltraStar chart", str(charted), "cannot"
    long = _write(folder / "long.wav", stereo, 40 * 60)
    ours, charted = _side_by_side((*_SCORE, long), (*_SCORE, long, "--tune", _repeated(chart, 10, folder)))
    yield "40 minutes: the same", str(ours), "not run"
    yield "the same, against that chart ten times over", str(charted), "cannot"
    ours, theirs = _side_by_side(("-c", _FIRST_FRAME), _PAIR)
    yield "start to first frame", f"{ours.wall_s:.2f} s", f"{theirs.wall_s:.2f} s"


def _with_more_inputs(stereo: Array, folder: Path) -> Iterator[tuple[str, str]]:
    """The first channel hears the second, which is another part of the same music."""
    first, second = np.split(stereo[: 480 * _RATE, 0], 2)
    both = _write(folder / "both.wav", np.stack([first + np.roll(second, _RATE // 8), second], axis=1) / 2, 240)
    options: dict[str, tuple[str, ...]] = {
        "one signal": (),
        "the backing on a channel": ("--voice-channel", "1"),
        "two microphones": ("--microphones", "1,2"),
    }
    commands: list[tuple[str | Path, ...]] = [(*_SCORE, both, *flags) for flags in options.values()]
    plain, *_ = best = _side_by_side(*commands)
    yield from (
        (name, f"{used} ({used.cpu_s / plain.cpu_s:.2f} times)") for name, used in zip(options, best, strict=True)
    )


def _listening(song: Path, folder: Path) -> Iterator[tuple[str, str]]:
    def share_of_a_core() -> float:
        before = cpu_s(box.pid)
        time.sleep(_WATCHED_S)
        return (cpu_s(box.pid) - before) / _WATCHED_S

    hiss = _write(folder / "hiss.wav", np.random.default_rng(0).normal(0, 0.002, (_RATE, 2)), 90)
    with SoundServer() as server:
        environment = os.environ | server.environment | {"XDG_DATA_HOME": str(folder)}
        command = [sys.executable, "-m", "inkey", "listen", "--device", "pulse", "--web", "0"]
        with subprocess.Popen(
            command, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
        ) as box:
            assert box.stderr
            watch(re.findall(r"http\S+", box.stderr.readline())[0])
            server.play(hiss)
            time.sleep(24)
            empty = share_of_a_core()
            server.play(song)
            time.sleep(5)
            singing, proportional, resident = share_of_a_core(), memory_mb(box.pid, "Pss"), memory_mb(box.pid, "Rss")
            box.terminate()
    yield "all processes of `listen --web`: proportional, resident", f"{proportional:.0f} MB, {resident:.0f} MB"
    yield "their share of a core: in a song, in an empty room", f"{singing:.1%}, {empty:.1%}"


def _latency_ms(rate: int) -> float:
    """From the middle of a frame to the sample whose arrival gives its pitch."""
    scorer, block, delays = Scorer(rate), np.zeros(rate // 1000, np.float32), []
    for pushed in range(1, 3000):
        delays += [pushed * len(block) / rate - frame.time_s for frame in scorer.push(block)]
    return 1000 * max(delays)


def _live(frames: dict[str, Any], songs: list[Path], folder: Path, hours: int) -> Iterator[tuple[str, str]]:
    for number, (name, costs) in enumerate(frames.items()):
        yield (
            f"the same, {name}" if number else "work for a 20 ms block at 48 kHz: mean, 99th percentile",
            ", ".join(
                f"{ms:.2f} ms ({ms / costs['file_ms']:.1f} times a file's)"
                for ms in (costs["live_ms"], costs["slowest_ms"])
            ),
        )
    yield (
        "longest delay from sound to its pitch, at 16, 44.1 and 48 kHz",
        ", ".join(f"{_latency_ms(rate):.0f} ms" for rate in (16_000, 44_100, 48_000)),
    )
    yield "the three models", f"{sum(model_path(kind, None).stat().st_size for kind in SETTINGS) / 1000:.0f} kB"
    yield from _listening(songs[0], folder)
    if hours:
        evening = printed("-m", "evaluate.bench.evening", str(hours), *songs)
        readings = ", ".join(f"{used:.1f}" for used in evening["resident_mb"])
        yield (
            f"the scoring process, resident, after each of {hours} simulated hours ({evening['songs']} songs)",
            f"{readings} MB",
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True)
    parser.add_argument("--hours", type=int, default=8, help="of the simulated evening")
    args = parser.parse_args()
    recordings = [path for folder in ("produced", "rated") for path in sets.audio_files(args.data / folder)]
    mono = soxr.resample(
        np.concatenate(list(map(sets.read_audio, recordings)))[: _SONGS * _SONG_S * SAMPLE_RATE], SAMPLE_RATE, _RATE
    )
    stereo = np.clip(np.stack([mono, mono], axis=1), -1, 1)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        songs = [_write(folder / f"{n}.wav", part, _SONG_S) for n, part in enumerate(np.array_split(stereo, _SONGS))]
        kinds = processors(folder)
        table(
            "Whole processes, 44.1 kHz stereo WAV",
            ("", "inkey", "SwiftF0 and Essentia"),
            _beside_the_pair(songs, stereo, folder, min((args.data / "produced").glob("*.txt")), kinds),
        )
        table("4 minutes with more inputs", ("", "CPU time, peak memory"), _with_more_inputs(stereo, folder))
        frames = {
            name: printed("-m", "evaluate.bench.frames", songs[0], processor=kind) for name, kind in kinds.items()
        }
        stages = [costs["stages_us"] | {"all": sum(costs["stages_us"].values())} for costs in frames.values()]
        rows = [(stage, *(f"{spent[stage]:.0f}" for spent in stages)) for stage in stages[0]]
        table("Where the time goes, in µs for 20 ms of audio", ("stage", *frames), rows)
        frame_s = stages[-1]["pitch model"] / 1e6, stages[-1]["all"] / 1e6, [*frames.values()][-1]["live_ms"] / 1e3
        table("Estimates, not measured on a board", boards.HEADING, boards.estimates(*frame_s))
        table("Live", ("", "measured"), _live(frames, songs, folder, args.hours))


if __name__ == "__main__":
    run_command(main)
