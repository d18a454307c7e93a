"""A private PulseAudio with a null sink: real capture through PortAudio, with no sound card."""

import os
import shutil
import subprocess
import tempfile
import time
from pathlib import Path


class SoundServer:
    def __init__(self) -> None:
        self._folder = Path(tempfile.mkdtemp(prefix="inkey-"))  # short: a socket's path is limited
        self._socket = self._folder / "socket"
        #: For whatever plays or records through it, on the device called "pulse".
        self.environment = {
            "PULSE_SERVER": f"unix:{self._socket}",
            "HOME": str(self._folder),
            "XDG_RUNTIME_DIR": str(self._folder),
        }
        self.process: subprocess.Popen[bytes] | None = None
        self._players: list[subprocess.Popen[bytes]] = []

    def _spawn(self, *command: str) -> subprocess.Popen[bytes]:
        return subprocess.Popen(command, env=os.environ | self.environment, stderr=subprocess.DEVNULL)

    def start(self) -> None:
        self._socket.unlink(missing_ok=True)
        self.process = self._spawn(
            *("pulseaudio", "-n", "--exit-idle-time=-1", "--use-pid-file=no", "--disable-shm"),
            *("-L", "module-null-sink sink_name=room rate=48000 norewinds=1"),
            *("-L", f"module-native-protocol-unix socket={self._socket} auth-anonymous=1"),
        )
        while not self._socket.exists():
            if self.process.poll() is not None:
                raise RuntimeError("PulseAudio did not start")
            time.sleep(0.05)

    def play(self, path: Path) -> subprocess.Popen[bytes]:
        self._players.append(self._spawn("paplay", "--latency-msec=500", str(path)))
        return self._players[-1]

    def stop(self) -> None:
        for process in filter(None, (*self._players, self.process)):
            process.kill()
            process.wait()

    def __enter__(self) -> "SoundServer":
        self.start()
        return self

    def __exit__(self, *error: object) -> None:
        self.stop()
        shutil.rmtree(self._folder)
