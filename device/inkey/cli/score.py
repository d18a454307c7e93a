"""inkey score"""

import argparse
from functools import partial
from pathlib import Path

from inkey.audio.files import Blocks
from inkey.cli import arguments, batch
from inkey.hearing.ear import check_models
from inkey.hearing.take import hear
from inkey.judging.results import judge
from inkey.options import Options
from inkey.output import sheets, terminal
from inkey.output.console import say, say_json, warn
from inkey.output.files import make_folder
from inkey.output.report import SoundCopy, write_report

EXAMPLE = "inkey score takes/ --tune song.mid --csv marks.xlsx"
prepare = batch.prepare


def add_arguments(parser: argparse.ArgumentParser) -> None:
    batch.add_inputs(parser)
    arguments.add_judging(parser)
    parser.add_argument("--frames", type=Path, metavar="DIR", help="write each take's pitch, frame by frame, as CSV")
    parser.add_argument("--report", type=Path, metavar="DIR", help="write a page for each take; it holds the audio")
    parser.add_argument(
        "--csv",
        type=Path,
        metavar="FILE",
        help="write one sheet of all the results: CSV, or a workbook if it ends in .xlsx",
    )


def _score(
    options: Options, frames: Path | None, report: Path | None, item: batch.Input, blocks: Blocks
) -> batch.Fields:
    sound = SoundCopy() if report and item.path != "-" else None
    result = judge(*hear(sound.tap(blocks) if sound else blocks, options))
    if frames:
        sheets.write_frames(frames / f"{item.stem}.csv", result.frames)
    if report:
        write_report(report / f"{item.stem}.html", item.stem, result, sound, options.language)
    return result.to_dict()


def run(args: argparse.Namespace) -> int:
    options = arguments.options_from(args)
    check_models(options.models)
    if args.csv:
        sheets.check_sheet_path(args.csv)
    for folder in filter(None, (args.frames, args.report, args.csv and args.csv.parent)):
        make_folder(folder)
    done: list[batch.Fields] = []
    for result in batch.results(partial(_score, options, args.frames, args.report), args):
        if args.json:
            say_json(result)
        if result.get("warning"):
            warn(f"{result['file']}: {result['warning']}")
        done.append(result | {"notes": None, "tune": result.get("tune") and result["tune"]["title"]})
    if not args.json and len(done) > 1:
        say(*terminal.takes_table(done))
    elif not args.json and "error" not in done[0]:
        say(*terminal.result_lines(done[0]["file"], done[0]))
    if args.csv:
        sheets.write_sheet(args.csv, ("file", *sheets.RESULT_COLUMNS, "error"), done)
    return any("error" in result for result in done)
