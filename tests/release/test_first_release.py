"""What the first release's reference promised, used as a program written against it would. Only ever add to this."""

import csv
import dataclasses
import json
import re
import sqlite3
import urllib.request
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

import inkey
from evaluate.bench.sound_server import SoundServer
from helpers import RATE, ROOT, Running, eventually, json_lines, needs, run

OLD_MODELS = ROOT / "models" / "format-1"
RESULT = set(
    """duration_s sung_s in_key score score_version reason key keys key_confidence tuning_cents a_cappella drift_cents
    notes lowest_note highest_note tendency_cents best_phrase worst_phrase feedback""".split()  # noqa: SIM905
)
SONG = RESULT | {"started_at", "singer", "title"}
TICK = {"time_s", "level_db", "clipping", "f0_hz", "second_f0_hz", "trace_hz", "key", "tuning_cents", "in_key", "score"}
STATE = {"singer", "title", "key", "a_cappella", "duet", "kind", "in_song", "paused", "device_lost", "overflows"}
METHODS = [f"{name}{log}" for name in ("binary", "krumhansl") for log in ("", "-log1", "-log10", "-log100", "-log1000")]
METHODS += ["inkey", "root-note", "hsieh", "chroma-hmm", "deepsquare", "s-key"]
JUDGING = "--key --a-cappella --duet --voice-channel --models"
FLAGS = {
    "score": f"--frames --report --csv --jobs --raw {JUDGING}",
    "key": "--method --jobs --raw --models",
    "listen": f"--device --seconds --web --singer --kind --report --pikaraoke --wait --config {JUDGING}",
    "history": "--singer --since --until --progress --csv --delete-singer --class-list --import-class --column"
    " --encoding",
    "devices": "",
    "doctor": "--device --config --models",
    "demo": "--web --seconds --models",
}


@pytest.mark.parametrize("command", FLAGS)
def test_every_flag(command):
    offered = run(command, "--help").stdout
    assert set(re.findall(r"--[a-z-]+", offered)) >= {"--json", *FLAGS[command].split()}
    assert command != "key" or set(re.findall(r"[\w-]+", re.sub(r"-\n *", "-", offered))) >= set(METHODS)


def test_score_and_its_files(good_file, tmp_path):
    files = ("--frames", tmp_path, "--report", tmp_path, "--csv", tmp_path / "all.csv")
    result, failed = json_lines(
        run("score", good_file, "missing", "--json", "--jobs", 2, "--key", "8B", "--duet", *files)
    )
    assert (result.keys() >= RESULT | {"file"}, failed.keys()) == (True, {"file", "error"})
    assert result["notes"][0].keys() >= {"start_s", "end_s", "name", "midi", "cents", "verdict", "voice"}
    assert {note["verdict"] for note in result["notes"]} <= {"in_tune", "sharp", "flat", "off_key"}
    assert result["keys"] == [{"start_s": 0, "end_s": 16, "key": "C major"}]
    assert result["best_phrase"].keys() >= {"start_s", "end_s", "score"}
    assert (result["key_confidence"], len(result["feedback"]) in (2, 3)) == (1, True)
    heading = "time_s,f0_hz,voiced,key,in_key,second_f0_hz,second_voiced,second_in_key\n"
    assert (tmp_path / "good.csv").read_text().startswith(heading)
    assert (tmp_path / "all.csv").read_text().startswith('\ufeff"file","score","in_key","key","key_confidence"')
    assert (tmp_path / "good.html").is_file()
    (key,) = json_lines(run("key", "-", "--raw", "16000:1:s16le", "--json", stdin=good_file.read_bytes()[44:]))
    assert key.keys() >= {"file", "key", "camelot", "keys", "key_confidence", "keyness", "stability", "tuning_cents"}


@pytest.mark.parametrize("models", [None, OLD_MODELS], ids=["shipped models", "format 1 models"])
def test_python(good, good_file, models):
    options = {"key": None, "a_cappella": False, "duet": False, "voice_channel": None, "models": models}
    scorer = inkey.Scorer(sample_rate=RATE, **options)
    frames = [frame for block in np.array_split(good, 9) for frame in scorer.push(block)]
    result = scorer.finish()
    assert result == inkey.score(good, sample_rate=RATE, **options)
    assert (result.key, result.score > 85, inkey.score(good_file, **options).score > 85) == ("C major", True, True)
    assert json.loads(json.dumps(result.to_dict())).keys() >= RESULT <= set(dir(result))
    assert len(result.frames) == len(list(result.frames)) == 801
    names = {"time_s", "f0_hz", "voiced", "key", "in_key", "second_f0_hz", "second_in_key"}
    assert all(isinstance(frame, inkey.Frame) and names <= set(dir(frame)) for frame in (frames[0], *result.frames))
    kinds = (result, result.keys[0], result.notes[0], result.best_phrase)
    assert list(map(type, kinds)) == [inkey.Result, inkey.KeySpan, inkey.Note, inkey.Phrase]
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.score = 100
    assert issubclass(inkey.InkeyError, ValueError)


def test_a_format_1_history_opens_whole(tmp_path):
    (path := tmp_path / "data" / "inkey" / "history.sqlite3").parent.mkdir(parents=True)
    with closing(sqlite3.connect(path)) as database:
        database.executescript(Path(__file__).with_name("history-format-1.sql").read_text())
        stored = json.loads(database.execute("SELECT result FROM songs").fetchone()[0])
    stored |= {"started_at": "2026-12-20T19:00:00+01:00", "singer": "Zoë", "title": "Scales"}
    (tmp_path / "class.csv").write_text("Who,Age\nAda Obi,9\n", "cp1252")
    for _ in ("before a write", "after one"):
        (song,) = json_lines(
            run("history", "--json", "--singer", "zoë", "--since", "2026-12-20", "--until", "2026-12-20")
        )
        assert song.items() >= stored.items()
        run("history", "--import-class", tmp_path / "class.csv", "--column", "Who", "--encoding", "cp1252")
        assert [pupil["singer"] for pupil in json_lines(run("history", "--class-list", "--json"))] == ["Zoë", "Ada Obi"]
    assert "91" in run("history", "--progress", "Zoë").stdout
    run("history", "--csv", tmp_path / "songs.csv")
    (row,) = csv.DictReader((tmp_path / "songs.csv").read_text("utf-8-sig").splitlines())
    assert (row["singer"], row["score"], row["score_version"]) == ("Zoë", "91", "1")
    assert (run("history", "--delete-singer", "Zoë").returncode, run("history", "--json").stdout) == (0, "")


@needs("pulseaudio", "paplay")
def test_events_and_http(good_file):
    pytest.importorskip("pyaudio")
    with SoundServer() as sound, Running("listen", "--device", "pulse", "--web", 0, env=sound.environment) as box:
        url = re.search(r"http://\S+/", box.process.stderr.readline())[0]

        def ask(path, body=None):
            return urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url + path, body)

        assert box.until("tick").keys() >= TICK
        settings = {"singer": "Ada", "key": "C major", "a_cappella": False, "duet": False, "kind": True}
        assert [ask("settings", json.dumps(settings).encode()).status, ask("song/start", b"").status] == [202, 202]
        assert "time_s" in box.until("song_start")
        sound.play(good_file)
        box.until("tick", lambda tick: tick["score"] is not None)
        assert ask("song/end", b"").status == 202
        assert (song := box.until("song_end")).keys() >= SONG
        (best,) = eventually(lambda: json.load(ask("state"))["leaderboard"])
        assert best.items() >= {name: song[name] for name in ("started_at", "singer", "title", "score")}.items()
        state = json.loads(next(line for line in ask("events") if line.startswith(b"data:"))[5:])
        assert (state["event"], state.keys() >= STATE, state["singer"], state["kind"]) == ("state", True, "Ada", True)
        assert (json.load(ask("pupils"))["pupils"], json.load(ask("pairing")).keys() >= {"token", "url", "qr"}) == (
            [],
            True,
        )
        assert ask("").status == ask("overlay").status == 200
        assert json_lines(run("devices", "--json", env=sound.environment))[0].keys() >= {
            "index",
            "name",
            "channels",
            "sample_rate",
            "default",
        }
        assert json_lines(run("doctor", "--json", env=sound.environment))[0].keys() >= {"check", "status", "detail"}
