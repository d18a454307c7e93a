"""Judge a listing's takes, and print the results as JSON. Run as a file, with any version of inkey on the path."""

import json
import pickle
import sys
from dataclasses import asdict
from pathlib import Path
from typing import Any

from inkey.hearing.take import Take
from inkey.judging.results import judge
from inkey.options import Options

try:
    from inkey.judging.music.report import key_of_take
except ImportError:  # as rule 2 had it
    from inkey.judging.key_report import key_of_take  # type: ignore[no-redef]


def heard(row: dict[str, Any]) -> tuple[Take, float]:
    frames, steps, duration_s = pickle.loads(Path(row["heard"]).read_bytes())
    take = Take(Options())
    for kept, rows in ((take.frames, frames), (take.steps, steps)):
        kept.extend(rows[list(kept.rows.dtype.names or ())])  # an earlier version may have fewer fields
    return take, duration_s


def verdict(row: dict[str, Any], **options: Any) -> dict[str, Any]:
    if row["truth"].keys() & {"key", "keys"}:
        return row | asdict(key_of_take(*heard(row), **options))
    return row | judge(*heard(row), **options).to_dict()


if __name__ == "__main__":
    json.dump([verdict(row) for row in json.loads(Path(sys.argv[1]).read_text())], sys.stdout)
