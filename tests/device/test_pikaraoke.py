"""Against a stand-in that answers as PiKaraoke 1.23 does: JSON with nulls when idle, and an empty body on an error."""

import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from helpers import eventually, feed, silence
from inkey import InkeyError
from inkey.box.pikaraoke import PiKaraoke, Playing

IDLE = {"now_playing": None, "now_playing_user": None, "now_playing_url": None, "is_paused": True}
SONG = {"now_playing": "Edelweiss", "now_playing_user": "Zoë", "now_playing_url": "/stream/1.m3u8", "is_paused": False}
PLAYING = Playing("Edelweiss", "Zoë", "/stream/1.m3u8", False)


class Player(BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_response(200 if self.path == "/now_playing" else 404)
        self.end_headers()
        self.wfile.write(self.server.body.encode())

    def log_message(self, *_):
        pass


def test_polling():
    with HTTPServer(("127.0.0.1", 0), Player) as server:
        server.body = ""
        threading.Thread(target=server.serve_forever, daemon=True).start()
        with PiKaraoke(f"127.0.0.1:{server.server_port}") as player:
            for server.body, wanted in (
                (json.dumps(SONG), (True, PLAYING)),
                ("", (False, None)),
                (json.dumps(IDLE), (True, None)),
                ("[]", (False, None)),
            ):
                eventually(lambda wanted=wanted: player.status == wanted)
        server.shutdown()


@pytest.mark.parametrize("url", ["file:///etc/passwd", "http://", "http://box:port"])
def test_what_is_no_address(url):
    with pytest.raises(InkeyError, match="address"):
        PiKaraoke(url)


def test_the_player_starts_pauses_and_ends_a_song(session, good):
    session.follow(True, PLAYING)
    feed(session, silence(8), good)
    session.follow(True, Playing("Edelweiss", "Zoë", "/stream/1.m3u8", True))
    feed(session, silence(20))
    session.follow(True, PLAYING)
    feed(session, good)
    assert not session.named("song_end")
    session.follow(True, None)
    (song,) = session.named("song_end")
    assert (song["singer"], song["title"], song["duration_s"], song["score"] > 85) == (
        "Zoë",
        "Edelweiss",
        pytest.approx(40, abs=0.2),
        True,
    )


def test_when_the_player_goes_down_songs_go_on_by_ear(session, good):
    session.follow(True, PLAYING)
    feed(session, good)
    session.follow(False, None)
    feed(session, good, silence(7), good, silence(7))
    assert [(song["singer"], round(song["duration_s"] / 16)) for song in session.named("song_end")] == [
        ("Zoë", 2),
        (None, 1),
    ]
