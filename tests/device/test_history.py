import json
import random
import resource
import sqlite3
import subprocess
import sys
import time
from contextlib import closing

import pytest

from helpers import json_lines, run
from inkey import InkeyError
from inkey.box.class_list import read_class_list
from inkey.box.history import History

NAMES = ["=1+1", "<b>Zoë</b>", "'); DROP TABLE songs; --"]


@pytest.fixture
def song(good_result):
    return good_result.to_dict() | {"started_at": "2026-03-01T19:00:00+01:00", "singer": None, "title": None}


@pytest.fixture
def history(song):
    for day, (singer, score) in enumerate(zip([*NAMES, "Ada", "ada", None], [1, 2, 3, 40, 80, None], strict=True), 1):
        History().add(song | {"started_at": f"2026-03-0{day}T19:00:00+01:00", "singer": singer, "score": score})
    return History()


def singers(*options):
    return [song["singer"] for song in json_lines(run("history", "--json", *options))]


def test_listing_and_filters(history):
    assert singers() == [*NAMES, "Ada", "ada", None]
    assert singers("--singer", "ADA", "--until", "2026-03-04") == ["Ada"]
    assert singers("--since", "2026-03-05") == ["ada", None]
    assert singers("--singer", NAMES[2]) == [NAMES[2]]
    assert "<b>Zoë</b>" in run("history").stdout
    assert "From 40 at first to 80 lately" in run("history", "--progress", "ada").stdout


def test_an_empty_history_creates_nothing():
    assert (singers(), History().path.exists()) == ([], False)


def test_export_keeps_names_as_text(history, tmp_path):
    run("history", "--csv", tmp_path / "songs.csv")
    lines = (tmp_path / "songs.csv").read_bytes().splitlines()
    assert lines[0].startswith(b'\xef\xbb\xbf"started_at","singer"')
    assert b',"\'=1+1",' in lines[1]


def test_deleting_a_singer_leaves_no_trace(history):
    history.add_pupils(["<b>Zoë</b>", "Ada"])
    assert run("history", "--delete-singer", "<B>zoë</B>").returncode == 0
    assert (len(singers()), history.pupils(), "Zoë".encode() in history.path.read_bytes()) == (5, ["Ada"], False)
    assert [run("history", "--delete-singer", name).returncode for name in ("Nobody", "")] == [1, 1]
    assert len(singers()) == 5


def test_a_newer_or_damaged_history_is_left_alone(history, song):
    with closing(sqlite3.connect(history.path)) as database:
        database.execute("PRAGMA user_version = 99")
    for words in ("newer inkey", "move it aside"):
        before = history.path.read_bytes()
        with pytest.raises(InkeyError, match=words):
            history.add(song)
        assert history.path.read_bytes() == before
        history.path.write_bytes(b"junk" * 500)


_SAVER = """
import json, sys
from inkey.box.history import History
while True:
    History().add(json.loads(sys.argv[1]))
    print(flush=True)
"""


def test_kill_9_never_loses_an_announced_song(song):
    announced, rng = 0, random.Random(0)
    for _ in range(8):
        with subprocess.Popen([sys.executable, "-c", _SAVER, json.dumps(song)], stdout=subprocess.PIPE) as saver:
            first = saver.stdout.readline()
            time.sleep(rng.uniform(0, 0.03))
            saver.kill()
            announced += len(first + saver.stdout.read())
        saved = list(History().songs())
        assert len(saved) >= announced > 0
        assert all(one == song for one in saved)


def test_a_full_disk_keeps_what_was_saved(song):
    done = subprocess.run(
        [sys.executable, "-c", _SAVER, json.dumps(song)],
        capture_output=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (60_000, 60_000)),
    )
    assert b"check the disk's space" in done.stderr
    assert len(list(History().songs())) == len(done.stdout) > 0


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Name\nZoë Li\nAda Obi\n", "utf-8"),
        ("Zoë Li\r\n\r\nAda Obi", "utf-8-sig"),
        ("sep=;\r\nNr;First name;Last name\r\n1;Zoë;Li\r\n2; Ada ;Obi\r\n;;\r\n", "utf-8-sig"),
        ("Class 4b\t\rNAME \tAge\rZoë Li\t9\rAda Obi\t10\r", "utf-16"),
        ('"Age","Pupil"\n9,"Zoe\u0308\u00a0Li"\n9,"Ada\nObi"\n9,Ada Obi\n', "utf-8"),
        ("Name;Age\r\nZoë Li;9\r\nAda Obi;9\r\n", "cp1252"),
    ],
)
def test_class_lists_as_spreadsheets_save_them(tmp_path, text, encoding):
    (tmp_path / "class.csv").write_bytes(text.encode(encoding))
    assert run("history", "--import-class", tmp_path / "class.csv").stdout.splitlines() == ["Zoë Li", "Ada Obi"]


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"PK\x03\x04", "workbook"),
        (b"", "no names"),
        (b"a,b\n1,2\n", "--column"),
        ("Name\n王小明".encode("gbk"), "--encoding"),
    ],
)
def test_class_lists_that_cannot_be_read(tmp_path, data, words):
    (tmp_path / "class.csv").write_bytes(data)
    with pytest.raises(InkeyError, match=words):
        read_class_list(tmp_path / "class.csv", pytest.fail)
