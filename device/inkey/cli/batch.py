"""Working through files, folders and a pipe: in order, on several cores, with a progress bar."""

import argparse
import os
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from typing import Any

from inkey.audio.files import Blocks, read_audio
from inkey.audio.folders import recordings_in
from inkey.audio.wav import PcmFormat
from inkey.cli.arguments import checked
from inkey.errors import InkeyError
from inkey.output.console import printable, warn
from inkey.output.files import unique_stems

Fields = dict[str, Any]
_IS_FILE = "\0"  # no argument can hold it
_BAR_AFTER_S = 1.0


@dataclass(frozen=True)
class Input:
    path: str
    stem: str


Work = Callable[[Input, Blocks], Fields]


def prepare(argv: list[str]) -> list[str]:
    """Keep argparse from reading a file called -take.wav as an option, or the file after a bare --jobs as a number."""
    words: list[str] = []
    for number, word in enumerate(argv):
        if word == "--":
            return words + [_IS_FILE + name for name in argv[number + 1 :]]
        if word == "--jobs" and not "".join(argv[number + 1 : number + 2]).lstrip("-").isdecimal():
            word = "--jobs=0"
        is_file = word.startswith("-") and os.path.lexists(word) and ("." in word or not word.startswith("--"))
        words.append(_IS_FILE + word if is_file else word)
    return words


def _jobs(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"{text!r} is no number of jobs; give 1 or more, or no number for all cores")
    return int(text) or os.cpu_count() or 1


def add_inputs(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "inputs",
        nargs="+",
        metavar="FILE",
        type=lambda name: name.removeprefix(_IS_FILE),
        help="a recording, a folder of them, or - for a pipe",
    )
    parser.add_argument(
        "--jobs", type=_jobs, nargs="?", default=1, metavar="N", help="files at once; without N, all cores"
    )
    parser.add_argument(
        "--raw", type=checked(PcmFormat.parse), metavar="FORMAT", help="headerless PCM, as 48000:2:s16le"
    )


def expand(names: Sequence[str]) -> list[Input]:
    paths = [path for name in names for path in (name != "-" and os.path.isdir(name) and recordings_in(name)) or [name]]
    return list(map(Input, paths, unique_stems(paths)))


def _attempt(work: Work, raw: PcmFormat | None, item: Input, watch: Callable[[Blocks], Blocks] | None = None) -> Fields:
    try:
        if item.path != "-" and os.path.isdir(item.path):
            raise InkeyError("the folder holds no recordings; give one with WAV, FLAC, Ogg, MP3, m4a or video files")
        blocks = read_audio(None if item.path == "-" else item.path, lambda text: warn(f"{item.path}: {text}"), raw)
        return {"file": item.path, **work(item, watch(blocks) if watch else blocks)}
    except InkeyError as error:
        return {"file": item.path, "error": str(error)}


def _bar(**settings: Any) -> Any:
    from tqdm import tqdm

    return tqdm(leave=False, delay=_BAR_AFTER_S, **settings)


def _watched(item: Input, blocks: Blocks) -> Blocks:
    with _bar(desc=printable(item.stem), total=_length_s(item.path), unit=" s", unit_scale=True) as bar:
        for block, rate in blocks:
            bar.update(len(block) / rate)
            yield block, rate


def _length_s(path: str) -> float | None:
    import soundfile

    from inkey.audio.quiet import native_stderr_silenced

    try:
        with native_stderr_silenced():
            length_s = soundfile.info(os.fsencode(os.path.abspath(path))).duration if os.path.isfile(path) else 0
    except soundfile.LibsndfileError:
        return None
    return length_s if 0 < length_s < 1e6 else None


def _in_parallel(attempt: Callable[[Input], Fields], items: list[Input], jobs: int) -> Iterator[Fields]:
    from concurrent.futures.process import BrokenProcessPool, ProcessPoolExecutor

    pool = ProcessPoolExecutor(jobs, initializer=partial(signal.signal, signal.SIGINT, signal.SIG_DFL))
    try:
        # A pipe can be read by this process only.
        futures = [
            pool.submit(attempt, item) if item.path != "-" and os.path.isfile(item.path) else None for item in items
        ]
        for item, future in zip(items, futures, strict=True):
            yield future.result() if future else attempt(item)
    except BrokenProcessPool:
        raise InkeyError("a worker was killed, most likely for lack of memory; use fewer --jobs") from None
    finally:
        pool.shutdown(cancel_futures=True)


def results(work: Work, args: argparse.Namespace) -> Iterator[Fields]:
    """One for each input. A failure is reported, and the rest are still done."""
    items, on_terminal = expand(args.inputs), bool(sys.stderr and sys.stderr.isatty())
    attempt, jobs = partial(_attempt, work, args.raw), min(args.jobs, len(items))
    if jobs > 1:
        done = _in_parallel(attempt, items, jobs)
    else:
        done = (attempt(item, partial(_watched, item) if on_terminal else None) for item in items)
    with ExitStack() as stack:
        bar = stack.enter_context(_bar(total=len(items), unit=" takes")) if on_terminal and len(items) > 1 else None
        for result in done:
            if bar:
                bar.clear()
            if "error" in result:
                warn(f"{result['file']}: {result['error']}")
            yield result
            if bar:
                bar.update()
