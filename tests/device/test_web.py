import http.client
import json
import socket
import subprocess
import sys
from contextlib import ExitStack, closing
from urllib.parse import urlsplit

import pytest

from helpers import eventually, feed, run, silence
from inkey import InkeyError
from inkey.web.access import Access
from inkey.web.address import Address
from inkey.web.server import LARGEST_BODY_BYTES, serving
from inkey.web.stream import MOST_VIEWERS, Broadcast

TOKEN = "a-token-of-sixteen"


def ask(access, path, body=None, **headers):
    connection = http.client.HTTPConnection(urlsplit(access.local_url).netloc, timeout=30)
    connection.request(
        "GET" if body is None else "POST", path, body, {name.replace("_", "-"): v for name, v in headers.items()}
    )
    return connection.getresponse()


@pytest.fixture
def box(session):
    with serving(session, Address.parse("0")) as access:
        session.tell_state()
        yield access


def test_it_binds_to_loopback_unless_told_otherwise():
    assert [str(Address.parse(text)) for text in ("80", ":80", "0.0.0.0:80", "[::]:80")] == [
        "127.0.0.1:80",
        "127.0.0.1:80",
        "0.0.0.0:80",
        "[::]:80",
    ]
    assert Access(Address.parse("80")).token is None
    assert len(Access(Address.parse("0.0.0.0:80")).token) >= 20
    with pytest.raises(InkeyError, match="too weak"):
        Access(Address.parse("80"), "1234")


def test_settings_reach_the_scorer_and_events_the_stream(box, session, good):
    stream = ask(box, "/events")
    assert ask(box, "/settings", json.dumps({"singer": " Zoë\n", "key": "f#m", "duet": True})).status == 202
    feed(session, good[:80_000])
    assert ask(box, "/song/end", "").status == 202
    feed(session, silence(0.1))
    events = (json.loads(line[6:]) for line in stream if line.startswith(b"data: "))
    assert next(events)["event"] == "state"
    song = next(event for event in events if event["event"] == "song_end")
    assert (song["singer"], song["key"]) == ("Zoë", "F# minor")
    assert json.load(ask(box, "/state"))["duet"] is True


@pytest.mark.parametrize(
    "body",
    ["", "[]", "{", b"\xff", "[" * 4000, '{"key": "H"}', '{"duet": 1}', '{"singer": 5}', '{"models": "x"}'],
    ids=range(9),
)
def test_bad_settings_change_nothing(box, session, body):
    response = ask(box, "/settings", body)
    assert (response.status, ";" in json.load(response)["error"], session.commands.empty()) == (400, True, True)


def test_host_origin_size_and_paths_are_checked(box, session):
    assert ask(box, "/state", Host="rebound.example").status == 403
    assert [ask(box, "/song/start", "", Origin=origin).status for origin in ("http://other.example", "null")] == [
        403,
        403,
    ]
    assert ask(box, "/settings", " " * (LARGEST_BODY_BYTES + 1)).status == 413
    assert [ask(box, path).status for path in ("/song/start", "/../app.py", "/screen.js")] == [405, 404, 200]
    assert session.commands.empty()


def test_with_a_token_anyone_watches_and_only_its_holder_changes(session):
    with serving(session, Address.parse("0"), TOKEN) as box:
        assert ask(box, "/state").status == 200
        assert [
            ask(box, "/song/start", "", Authorization=given).status for given in ("", "Bearer é", f"Bearer {TOKEN}")
        ] == [401, 401, 202]
        assert ask(box, "/pupils").status == 401
        assert json.load(ask(box, "/pairing"))["url"].endswith(f"/#token={TOKEN}")
        assert ask(box, "/pairing", X_Forwarded_For="192.0.2.7").status == 403
        assert not box.is_own_screen({"REMOTE_ADDR": "192.0.2.7", "HTTP_HOST": "localhost"})


def test_viewers_are_bounded_and_a_vanished_one_frees_its_place(box):
    with ExitStack() as stack:
        assert {stack.enter_context(closing(ask(box, "/events"))).status for _ in range(MOST_VIEWERS)} == {200}
        assert (ask(box, "/events").status, ask(box, "/state").status) == (503, 200)
    eventually(lambda: ask(box, "/events").status == 200)


def test_a_viewer_that_never_reads_is_dropped_and_not_waited_for():
    broadcast = Broadcast()
    viewer = broadcast.join()
    for _ in range(1000):
        broadcast({"event": "tick"})
    assert (viewer.dropped, viewer.waiting.qsize()) == (True, viewer.waiting.maxsize)


def test_a_port_in_use_is_one_line():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = run("demo", "--web", taken.getsockname()[1])
    assert (done.returncode, "already in use" in done.stderr, len(done.stderr.splitlines())) == (1, True, 1)


def test_stopping_after_resampled_input_prints_nothing(tmp_path):
    program = """
import pathlib, numpy
from inkey.audio.capture import Block
from inkey.box.history import History
from inkey.box.loop import run_until_stopped
from inkey.box.session import Session
from inkey.options import Options
from inkey.web.address import Address
from inkey.web.server import serving
session = Session(Options(), History(pathlib.Path("history")), print)
with serving(session, Address("127.0.0.1", 0)):
    run_until_stopped(session, [Block(numpy.zeros((960, 1)), 48000)], None)
"""
    done = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
