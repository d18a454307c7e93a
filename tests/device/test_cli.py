import csv
import os
import shutil
import subprocess
from dataclasses import replace

import pytest
import soundfile

import inkey
from helpers import INKEY, RATE, json_lines, run, silence
from inkey.box.events import Tick
from inkey.cli import COMMANDS
from inkey.cli.live_view import status_line
from inkey.output.files import unique_stems

SCORE_FIELDS = {
    "file",
    "duration_s",
    "sung_s",
    "in_key",
    "score",
    "reason",
    "key",
    "keys",
    "key_confidence",
    "tuning_cents",
}


def rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_score_goes_on_past_files_that_fail(good_file, tmp_path):
    (tmp_path / "empty.wav").touch()
    (tmp_path / "words.wav").write_text("not a sound " * 99)
    (tmp_path / "nothing").mkdir()
    soundfile.write(tmp_path / "quiet.wav", silence(4), RATE)
    names = ["missing.wav", "empty.wav", "words.wav", "nothing", "quiet.wav", str(good_file)]
    done = run("score", "--json", *names, cwd=tmp_path)
    *failed, quiet, good = results = json_lines(done)
    assert [result["file"] for result in results] == names
    assert all(result.keys() == {"file", "error"} and ";" in result["error"] for result in failed)
    assert (done.returncode, len(done.stderr.splitlines())) == (1, 4)
    assert quiet.keys() == good.keys() >= SCORE_FIELDS
    assert (quiet["score"], quiet["key"]) == (None, None)
    assert good["keys"] == [{"start_s": 0, "end_s": 16, "key": "C major"}]


@pytest.mark.parametrize(
    "arguments",
    [
        "",
        "sing",
        "score",
        "score a --key H",
        "score a --voice-channel 0",
        "score a --jobs -1",
        "score a --raw x",
        "key a --method x",
        "listen --web 99999",
        "listen --seconds 0",
        "listen --seconds x",
        "history --since May",
    ],
)
def test_wrong_usage_is_one_line_and_status_2(arguments):
    done = run(*arguments.split())
    assert (done.returncode, done.stdout, len(done.stderr.splitlines())) == (2, "", 1)


def test_frames(good_file, good_result, tmp_path):
    assert f"score {good_result.score}" in run("score", good_file, "--frames", tmp_path).stdout
    frames = rows(tmp_path / "good.csv")
    assert list(frames[0]) == ["time_s", "f0_hz", "voiced", "key", "in_key"]
    assert (len(frames), frames[-1]["time_s"]) == (801, "16.00")
    assert all(float(frame["f0_hz"]) > 0 for frame in frames)
    sung = [int(frame["in_key"]) for frame in frames if frame["voiced"] == "1"]
    assert sum(sung) / len(sung) == pytest.approx(inkey.score(good_file).in_key, abs=0.0001)
    run("score", good_file, "--frames", tmp_path, "--duet")
    assert list(rows(tmp_path / "good.csv")[0])[5:] == ["second_f0_hz", "second_voiced", "second_in_key"]


def test_a_folder_on_all_cores(good_file, tmp_path):
    takes = tmp_path / "takes"
    (takes / "monday").mkdir(parents=True)
    for name in ("take 10.WAV", "take 2.wav", "monday/take 2.wav", ".hidden.wav", "._take 2.wav"):
        shutil.copy(good_file, takes / name)
    (takes / "notes.txt").write_text("bring pencils")
    done = run("score", "--jobs", "takes", "--json", "--frames", "out", cwd=tmp_path)
    assert [result["file"] for result in json_lines(done)] == [
        "takes/monday/take 2.wav",
        "takes/take 2.wav",
        "takes/take 10.WAV",
    ]
    assert sorted(os.listdir(tmp_path / "out")) == ["take 10.csv", "take 2-2.csv", "take 2.csv"]
    assert done.stdout == run("score", "takes", "--json", cwd=tmp_path).stdout
    assert run("score", takes).stdout.split()[:2] == ["take", "score"]


def test_stems_never_collide():
    assert unique_stems(["a/x.wav", "X.mp3", "x-2.wav", "-"]) == ["x", "X-3", "x-2", "stdin"]


def test_odd_names_are_just_files_and_stay_text(good_file, tmp_path):
    (tmp_path / "http:").mkdir()
    names = ["-take.wav", "http://take.wav", "=1+1.wav", "\x1b[31m.wav", os.fsdecode(b"caf\xe9.wav")]
    for name in names:
        shutil.copy(good_file, tmp_path / name)
    done = run("score", *names, "--csv", "scores.csv", "--report", "pages", cwd=tmp_path)
    assert (done.returncode, "\x1b" in done.stdout) == (0, False)
    assert [row["file"] for row in rows(tmp_path / "scores.csv")][:3] == ["'-take.wav", "http://take.wav", "'=1+1.wav"]
    assert json_lines(run("key", "--json", "--", "-take.wav", cwd=tmp_path))[0]["file"] == "-take.wav"


def test_a_sheet_never_replaces_a_recording(good_file, tmp_path):
    take = shutil.copy(good_file, tmp_path)
    assert run("score", "--csv", take, good_file).returncode == 1
    assert (tmp_path / "good.wav").read_bytes() == good_file.read_bytes()


def test_an_output_folder_that_cannot_be_made(good_file):
    done = run("score", good_file, "--frames", good_file / "frames")
    assert (done.returncode, "cannot be made" in done.stderr) == (1, True)


def test_key(good_file):
    (result,) = json_lines(run("key", good_file, "--json"))
    assert result.keys() == {"file", "key", "camelot", "keys", "key_confidence", "keyness", "stability", "tuning_cents"}
    assert (result["key"], result["camelot"]) == ("C major", "8B")
    assert "C major" in run("key", good_file, "--method", "krumhansl").stdout


def test_demo():
    good, bad = json_lines(run("demo", "--json"))
    assert good["score"] > 85 > 35 > bad["score"]


def test_a_closed_pipe_ends_quietly_and_a_full_disk_is_named(good_file):
    with subprocess.Popen(
        [*INKEY, "score", "--json", good_file], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as process:
        process.stdout.close()
        assert process.stderr.read() == b""
    with open("/dev/full", "w") as full:
        done = subprocess.run([*INKEY, "score", good_file], stdout=full, stderr=subprocess.PIPE, text=True)
    assert (done.returncode, "no space" in done.stderr, len(done.stderr.splitlines())) == (1, True, 1)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("device = USB", "not valid TOML"),
        ("colour = 1", "unknown setting"),
        ('duet = "yes"', "true or false"),
        ('key = "H"', "not a key"),
        ("voice_channel = 0", "count from 1"),
    ],
)
def test_bad_settings_are_named(tmp_path, text, words):
    (tmp_path / "inkey.toml").write_text(text)
    done = run("listen", "--config", tmp_path / "inkey.toml")
    assert (done.returncode, words in done.stderr) == (1, True)


def test_the_live_line():
    tick = Tick(0, -30, 445.0, "C major", 0.9, 88, 0, None, False, ())
    assert status_line(tick).split() == [
        "level",
        "[######",
        "]",
        "note",
        "A4",
        "+20",
        "key",
        "C",
        "major",
        "score",
        "88",
    ]
    assert "A#4 off" in status_line(replace(tick, f0_hz=466.0))
    assert "88" not in status_line(tick, kind=True)
    assert ["quiet" in status_line(replace(tick, level_db=-60, f0_hz=hz)) for hz in (445.0, None)] == [True, False]


@pytest.mark.parametrize("command", COMMANDS)
def test_each_help_has_an_example(command):
    assert f"example:\n  inkey {command}" in run(command, "--help").stdout
