"""What the evaluations share: arguments, the engine, tables and intervals."""

import argparse
import hashlib
import os
import pickle
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

import inkey
from inkey.audio.samples import by_channel
from inkey.constants import SAMPLE_RATE, Array
from inkey.options import Options
from inkey.result import Result
from inkey.runtime import model_path
from inkey.scorer import hear
from inkey.scoring.judge import judge
from inkey.take import Take
from train.data.cache import CACHE

T = TypeVar("T")
PLOTS = Path("build")
_AFTER_THE_MODELS = {"scoring", "output", "cli", "web", "box"}
_RESAMPLES = 2000


def arguments(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--data", type=Path, required=True)
    parser.add_argument("--models", type=Path)
    parser.add_argument("--split", choices=("test", "validation"), default="test", help="validation, to choose by")
    return parser


def remembered(label: str, audio: Array, work: Callable[[], T]) -> T:
    """Kept on disk under `label` and the audio's hash, since several tables need the same slow runs."""
    path = CACHE / "heard" / label / hashlib.sha1(np.ascontiguousarray(audio).tobytes()).hexdigest()
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        (partial := path.with_suffix(f".{os.getpid()}")).write_bytes(pickle.dumps(work()))
        partial.replace(path)
    result: T = pickle.loads(path.read_bytes())
    return result


@cache
def _engine_hash(models: str | os.PathLike[str] | None) -> str:
    package = Path(inkey.__file__).parent
    sources = [path for path in sorted(package.rglob("*.py")) if path.parent.name not in _AFTER_THE_MODELS]
    files = [*sources, model_path("pitch", models), model_path("key", models)]
    return hashlib.sha1(b"".join(path.read_bytes() for path in files)).hexdigest()[:12]


def listen(audio: Array, models: Path | None, **settings: Any) -> tuple[Take, float]:
    """The shipped engine on 16 kHz audio."""
    options = Options(models=models, **settings)
    label = f"{_engine_hash(models)}-{options.duet}-{options.voice_channel}"
    frames, steps = remembered(label, audio, lambda: _rows(hear([(by_channel(audio), SAMPLE_RATE)], options)[0]))
    take = Take(options)
    take.frames.extend(frames)
    take.steps.extend(steps)
    return take, len(audio) / SAMPLE_RATE


def _rows(take: Take) -> tuple[Array, Array]:
    return take.frames.rows, take.steps.rows


def scored(audio: Array, models: Path | None, **settings: Any) -> Result:
    return judge(*listen(audio, models, **settings))


def pearson(first: Any, second: Any) -> float:
    return float(np.corrcoef(first, second)[0, 1]) if np.std(first) and np.std(second) else 0.0


def with_interval(statistic: Callable[..., Any], *columns: Any) -> str:
    """The figure, and its 95% bootstrap interval over clips."""
    arrays = [np.asarray(column, float) for column in columns]
    draws = np.random.default_rng(0).integers(len(arrays[0]), size=(_RESAMPLES, len(arrays[0])))
    low, high = np.percentile([statistic(*(array[draw] for array in arrays)) for draw in draws], (2.5, 97.5))
    return f"{statistic(*arrays):.3f} ({low:.2f} to {high:.2f})"


def markdown(heading: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    cells = [[f"{cell:.3f}" if isinstance(cell, float | np.floating) else str(cell) for cell in row] for row in rows]
    return "\n".join(f"| {' | '.join(row)} |" for row in (heading, ["---"] * len(heading), *cells))


def table(title: str, heading: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    print(f"\n### {title}\n\n{markdown(heading, rows)}", flush=True)


def pyplot() -> Any:
    import matplotlib

    matplotlib.use("Agg")
    PLOTS.mkdir(exist_ok=True)
    from matplotlib import pyplot

    return pyplot
