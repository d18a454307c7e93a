"""Arguments, statistics, tables and plots."""

import argparse
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

PLOTS = Path("build")
_RESAMPLES = 2000


def arguments(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--data", type=Path, required=True)
    parser.add_argument("--models", type=Path)
    parser.add_argument("--split", choices=("test", "validation"), default="test", help="validation, to choose by")
    return parser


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
