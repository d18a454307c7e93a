import signal
import socket
import subprocess
import time
from types import SimpleNamespace

import pytest

from evaluate.bench.sound_server import SoundServer
from helpers import Running, eventually, json_lines, needs, run
from inkey import InkeyError
from inkey.audio import portaudio
from inkey.box.history import History

LISTEN = ("listen", "--device", "pulse")
USB = {"index": 2, "name": "USB Mic: Audio (hw:1,0)", "channels": 2, "sample_rate": 16_000, "default": False}
real_capture = needs("pulseaudio", "paplay")


@pytest.fixture
def server():
    pytest.importorskip("pyaudio")
    with SoundServer() as running:
        yield running


@real_capture
def test_a_song_through_pyaudio_gets_its_files_result(server, good_file, good_result):
    with Running(*LISTEN, env=server.environment) as box:
        box.until("tick")
        server.play(good_file)
        song = box.until("song_end")
        box.process.send_signal(signal.SIGINT)
        assert box.process.wait(30) == 0
        assert all(line.startswith("inkey: ") for line in box.process.stderr)  # none of ALSA's chatter
    assert (song["key"], song["in_key"]) == ("C major", pytest.approx(good_result.in_key, abs=0.03))
    assert [saved["in_key"] for saved in History().songs()] == [song["in_key"]]


@real_capture
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_stopping_ends_the_song_and_saves_it(server, good_file, tmp_path, stop):
    with Running(*LISTEN, "--singer", "Ada", "--report", tmp_path / "pages", env=server.environment) as box:
        server.play(good_file)
        box.until("tick", lambda tick: tick["score"] is not None)
        box.process.send_signal(stop)
        assert box.until("song_end")["score"] is not None
        assert box.process.wait(30) == 0
    assert [song["singer"] for song in History().songs()] == ["Ada"]
    (page,) = (tmp_path / "pages").iterdir()
    assert 'type="text/plain"></script>' in page.read_text()  # no audio


@real_capture
@pytest.mark.parametrize("fault", [signal.SIGKILL, signal.SIGSTOP], ids=["gone", "hung"])
def test_a_lost_microphone_is_found_again_and_the_song_kept(server, good_file, fault):
    with Running(*LISTEN, env=server.environment) as box:
        server.play(good_file)
        before_s = box.until("tick", lambda tick: tick["score"] is not None)["time_s"]
        server.process.send_signal(fault)
        assert box.until("device")["state"] == "lost"
        server.stop()
        server.start()
        assert box.until("device") == {"event": "device", "state": "found", "name": "pulse", "why": None}
        assert box.until("tick")["time_s"] > before_s + 1
        box.process.terminate()
        assert box.until("song_end")["score"] is not None
    assert [event["event"] for event in box.events].count("song_start") == 1


@real_capture
def test_with_no_microphone_at_boot_it_waits_and_feeds_the_watchdog(server, tmp_path):
    server.stop()
    refused = run(*LISTEN, env=server.environment)
    assert (refused.returncode, len(refused.stderr.splitlines()), "microphone" in refused.stderr) == (1, 1, True)
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(name := f"\0inkey-test-{time.time_ns()}")
        systemd.settimeout(30)
        with Running(*LISTEN, "--wait", env=server.environment | {"NOTIFY_SOCKET": f"@{name[1:]}"}) as box:
            assert box.until("device")["state"] == "lost"
            assert [systemd.recv(99) for _ in range(2)] == [b"READY=1\nWATCHDOG=1"] * 2
            server.start()
            assert box.until("device")["state"] == "found"


@real_capture
def test_a_stalled_scorer_overflows_and_the_capture_process_dies_with_it(server):
    with Running(*LISTEN, env=server.environment) as box:
        box.until("tick")
        child = subprocess.check_output(["pgrep", "-P", str(box.process.pid)], text=True).strip()
        box.process.send_signal(signal.SIGSTOP)
        time.sleep(portaudio.QUEUE_S + 3)
        box.process.send_signal(signal.SIGCONT)
        assert box.until("overflow", lambda event: event["lost_s"] > 0.5)["count"] >= 1
    eventually(lambda: subprocess.run(["ps", "-o", "stat=", child], capture_output=True).stdout[:1] in (b"", b"Z"))


@real_capture
def test_devices_doctor_and_seconds(server, good_file):
    assert "pulse" in [device["name"] for device in json_lines(run("devices", "--json", env=server.environment))]
    ticks = [
        e for e in json_lines(run(*LISTEN, "--json", "--seconds", 1, env=server.environment)) if e["event"] == "tick"
    ]
    assert len(ticks) >= 10
    assert ticks[0].keys() >= {"time_s", "level_db", "f0_hz", "key", "in_key", "score"}
    checks = {c["check"]: c for c in json_lines(run("doctor", "--json", "--device", "pulse", env=server.environment))}
    assert [checks[name]["status"] for name in ("runtime", "models", "input", "level")] == ["ok", "ok", "ok", "warning"]
    assert "silent" in checks["level"]["detail"]
    assert "times real time" in checks["headroom"]["detail"]


@pytest.mark.parametrize("command", [["listen"], ["listen", "--wait"], ["devices"]])
def test_without_pyaudio(tmp_path, command):
    (tmp_path / "pyaudio.py").write_text("raise ImportError")
    done = run(*command, env={"PYTHONPATH": str(tmp_path)})
    assert (done.returncode, "pip install pyaudio" in done.stderr, len(done.stderr.splitlines())) == (1, True, 1)


def test_a_device_is_found_by_name_when_its_index_moves():
    moved, other = USB | {"index": 0, "name": "USB Mic: Audio (hw:3,0)"}, USB | {"name": "USB Camera"}
    assert portaudio.choose([other, moved], USB["name"]) == portaudio.choose([other, moved], "mic") == moved
    with pytest.raises(InkeyError, match=r"several.*USB Camera"):
        portaudio.choose([other, moved], "usb")


def open_with(refuse):
    def open_stream(rate, channels, **_):
        if error := refuse(rate, channels):
            raise OSError(error, "refused")

    recorder = portaudio.Recorder()
    return portaudio.open_stream(
        SimpleNamespace(paInt16=8), SimpleNamespace(open=open_stream), USB, 1, recorder
    ), recorder.sample_rate


def test_devices_that_refuse_formats_or_are_busy():
    assert open_with(lambda *wanted: wanted != (44_100, 2) and -9997) == (2, 44_100)
    assert open_with(lambda *wanted: wanted != (48_000, 1) and -9998) == (1, 48_000)
    with pytest.raises(InkeyError, match="busy"):
        open_with(lambda *_: -9985)


def test_the_queue_is_bounded_and_counts_what_it_drops():
    recorder = portaudio.Recorder()
    for _ in range(recorder.packets.maxsize + 7):
        recorder(b"ab", 320, None, 0)
    recorder.packets.get()
    recorder(b"ab", 320, None, 0)
    assert portaudio.PACKET.unpack_from(recorder.packets.queue[-1]) == (7 * 320, 2)
