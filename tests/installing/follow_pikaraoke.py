"""Run in a network namespace that has only loopback, since PiKaraoke binds every interface."""

import os
import subprocess
import sys
from urllib.parse import urlencode
from urllib.request import ProxyHandler, build_opener

from helpers import eventually
from inkey.box.pikaraoke import PiKaraoke, Status

URL = "http://127.0.0.1:5555"
fetch = build_opener(ProxyHandler({})).open
program, song = sys.argv[1:]

subprocess.run(["ip", "link", "set", "lo", "up"], check=True)
flags = ["--headless", "--skip-youtubedl-upgrade", "--url", URL, "--download-path", os.path.dirname(song)]
server = subprocess.Popen([program, *flags])
try:
    with PiKaraoke(URL) as player:
        eventually(lambda: player.status == Status(True), 120)
        fetch(f"{URL}/enqueue", urlencode({"song_to_add": song, "song_added_by": "Zoë"}).encode())
        playing = eventually(lambda: player.status.playing, 60)
        assert (playing.title, playing.singer) == ("Scales", "Zoë")
        fetch(URL + playing.stream).close()  # as its screen would
        eventually(lambda: not player.status.playing.paused)
        fetch(f"{URL}/pause", b"")
        eventually(lambda: player.status.playing.paused)
        fetch(f"{URL}/transpose/2", b"")
        eventually(lambda: player.status.up_next == ("Scales", "Zoë") and not player.status.playing)
        again = eventually(lambda: player.status.playing, 60)
        assert (again.title, again.transpose, again.duration_s) == ("Scales", 2, 16)
        fetch(URL + again.stream).close()
        eventually(lambda: not player.status.playing.paused)
        fetch(f"{URL}/skip", b"")
        eventually(lambda: player.status == Status(True))
        server.kill()
        eventually(lambda: not player.status.answering)
finally:
    server.kill()
