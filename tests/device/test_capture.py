import io
import json
import os
import re
import signal
import socket
import subprocess
import tempfile
import time
from contextlib import ExitStack
from types import SimpleNamespace

import numpy as np
import pytest
import soundfile

import inkey
from evaluate.bench.sound_server import SoundServer
from helpers import RATE, ROOT, Running, eventually, json_lines, needs, run, sing, takes
from inkey import InkeyError, cli
from inkey.audio import busy, portaudio, synth
from inkey.cli import devices, doctor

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
    assert [saved["in_key"] for saved in takes()] == [song["in_key"]]


@real_capture
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_stopping_ends_the_song_and_saves_it(server, good_file, tmp_path, stop):
    with Running(*LISTEN, "--singer", "Ada", "--report", tmp_path / "pages", env=server.environment) as box:
        server.play(good_file)
        box.until("tick", lambda tick: tick["score"] is not None)
        box.process.send_signal(stop)
        assert box.until("song_end")["score"] is not None
        assert box.process.wait(30) == 0
    assert [song["singer"] for song in takes()] == ["Ada"]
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
    for _ in range(portaudio.MOST_PACKETS + 7):
        recorder(b"ab", 320, None, 0)
    recorder.packets.popleft()
    recorder(b"ab", 320, None, 0)
    assert portaudio.PACKET.unpack_from(recorder.packets[-1]) == (7 * 320, 2)


def test_a_full_pipe_holds_nothing_up_and_loses_no_byte():
    recorder, blocks, read = portaudio.Recorder(), [bytes([n]) * 30_000 for n in range(12)], b""
    out, recorder.pipe = os.pipe2(os.O_NONBLOCK)
    for number, block in enumerate(blocks):
        recorder(block, 320, None, 0)
        read += os.read(out, 2**20) if number > 3 else b""
    os.close(out), os.close(recorder.pipe)
    assert read == b"".join(portaudio.PACKET.pack(0, 30_000) + block for block in blocks)


@pytest.fixture
def held_by(tmp_path, monkeypatch):
    """The kernel's files for a USB microphone that a program has open."""

    def hold(name, command):
        files = {
            "asound/cards": " 1 [Mic            ]: USB-Audio - USB Mic\n    Maker USB Mic at usb-1.2\n",
            "asound/card1/pcm0c/sub0/status": "state: RUNNING\nowner_pid   : 71\n",
            "asound/card1/pcm0c/sub0/info": "card: 1\ndevice: 0\nname: USB Audio\n",
            "asound/card1/pcm0c/sub0/hw_params": "format: S16_LE\nchannels: 1\nrate: 48000 (48000/1)\n",
            "asound/card0/pcm0c/sub0/status": "closed\n",
            "71/status": "Name:\tdata-loop\nTgid:\t70\n",
            "70/status": f"Name:\t{name}\nTgid:\t70\n",
            "70/cmdline": command,
        }
        for path, text in files.items():
            (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / path).write_text(text)

    monkeypatch.setattr(busy, "PROC", tmp_path)
    for module in (devices, doctor):
        monkeypatch.setattr(module, "list_devices", list)
    monkeypatch.setitem(doctor._CHECKS, "headroom", (str, None))
    return hold


def lines_of(capsys, *arguments):
    cli.run([*arguments, "--json"])
    return [json.loads(line) for line in capsys.readouterr().out.splitlines()]


def test_a_busy_microphone_is_listed_and_its_holder_named(held_by, capsys):
    held_by("pipewire", "/usr/bin/pipewire\0")
    (device,) = lines_of(capsys, "devices")
    assert (device["name"], device["sample_rate"], device["busy"]) == (
        "USB Mic: USB Audio (hw:1,0)",
        48_000,
        "pipewire (process 70)",
    )
    (check,) = (line for line in lines_of(capsys, "doctor", "--device", "usb") if line["check"] == "input")
    assert (check["status"], "in use by pipewire" in check["detail"]) == ("failed", True)


def test_doctor_asks_the_box_that_holds_the_microphone(held_by, capsys, tmp_path):
    held_by("python", "python\0-m\0inkey.audio.portaudio\0")
    with Running("demo", "--web", 0) as box:
        (tmp_path / "box.toml").write_text("web = " + re.search(r":(\d+)/", box.process.stderr.readline())[1])
        box.until("tick")
        checks = {line["check"]: line for line in lines_of(capsys, "doctor", "--config", str(tmp_path / "box.toml"))}
    assert [checks[name]["status"] for name in ("input", "level", "box")] == ["ok"] * 3


_PIPEWIRE_MICROPHONE = """context.objects = [ { factory = adapter args = { factory.name = support.null-audio-sink
    node.name = microphone media.class = Audio/Duplex audio.position = [ MONO ] } } ]"""


@pytest.fixture
def desktop(tmp_path):
    """Given PipeWire's objects, it gives the environment of a private desktop, and a way to start programs there."""
    pytest.importorskip("pyaudio")
    if not (plugin := next(ROOT.glob(".cache/pipewire-alsa/**/libasound_module_pcm_pipewire.so"), None)):
        pytest.skip("needs PipeWire's ALSA plug-in; 'make test' fetches it")
    (tmp_path / ".asoundrc").write_text(f'pcm_type.pipewire.lib "{plugin}"\npcm.pipewire {{ type pipewire }}\n')
    (folder := tmp_path / "config/pipewire/pipewire.conf.d").mkdir(parents=True)
    with tempfile.TemporaryDirectory() as runtime, ExitStack() as stack:  # short: a socket's path is limited
        environment = {"XDG_RUNTIME_DIR": runtime, "XDG_STATE_HOME": runtime, "HOME": str(tmp_path)}

        def start(*command):
            process = subprocess.Popen(
                command, env=os.environ | environment, stderr=subprocess.DEVNULL, start_new_session=True
            )
            stack.callback(lambda: (os.killpg(process.pid, signal.SIGKILL), process.wait()))

        yield lambda objects: ((folder / "objects.conf").write_text(objects), (environment, start))[1]


@needs("pipewire", "wireplumber", "pw-play", "pw-record", "dbus-run-session")
def test_pipewire_shares_the_microphone(desktop, good_file, good_result, tmp_path):
    environment, start = desktop(_PIPEWIRE_MICROPHONE)
    with Running("listen", "--device", "pipewire", "--wait", env=environment) as box:
        assert box.until("device")["state"] == "lost"  # the service starts before the desktop
        start("dbus-run-session", "--", "sh", "-c", "pipewire & sleep 1; wireplumber")
        box.until("tick")
        start("pw-record", "--target", "microphone", tmp_path / "passthrough.wav")
        start("pw-play", "--target", "microphone", good_file)
        assert box.until("song_end")["score"] == pytest.approx(good_result.score, abs=5)
        assert inkey.score(io.BytesIO((tmp_path / "passthrough.wav").read_bytes())).key == "C major"


_PIPEWIRE_ROOM = """context.properties = { default.clock.min-quantum = 1024 default.clock.quantum = 1024 }
context.objects = [
  { factory = adapter args = { factory.name = support.null-audio-sink node.name = loudspeaker
    media.class = Audio/Sink audio.position = [ MONO ] priority.session = 2000 } }
  { factory = adapter args = { factory.name = support.null-audio-sink node.name = air
    media.class = Audio/Sink audio.position = [ MONO ] priority.session = 100 } } ]"""


@needs("pipewire", "wireplumber", "pw-play", "pw-loopback", "dbus-run-session")
def test_pipewires_monitor_gives_the_backing(desktop, tmp_path):
    voice = np.resize(sing(), len(synth.band()))
    soundfile.write(tmp_path / "guided.wav", np.tile(synth.band() + voice, 2) / 2, RATE)
    soundfile.write(tmp_path / "singer.wav", sing(transpose=-11)[: 8 * RATE] / 2, RATE)
    environment, start = desktop(_PIPEWIRE_ROOM)
    start("dbus-run-session", "--", "sh", "-c", "pipewire & sleep 1; wireplumber")
    time.sleep(3)
    of_a_sink = "pw-loopback", "-m", "[ MONO ]", "--capture-props={ stream.capture.sink = true }", "-C"
    start(*of_a_sink, "air", "--playback-props={ media.class = Audio/Source priority.session = 3000 }")
    start(*of_a_sink, "loudspeaker", "-P", "air", "-d", "0.2")
    time.sleep(1)
    with Running("listen", "--device", "pipewire", "--backing-device", "monitor", "--wait", env=environment) as box:
        box.until("tick", lambda tick: tick["time_s"] > 2)
        start("pw-play", "--target", "loudspeaker", tmp_path / "guided.wav")
        started_s = box.until("song_start")["time_s"]
        box.until("tick", lambda tick: tick["time_s"] > started_s + 20)
        start("pw-play", "--target", "air", tmp_path / "singer.wav")
        song = box.until("song_end")
    found = song["backing_input"]
    assert found["state"] == "cancelled" and found["removed_db"] > 12 and 0.2 < found["delay_s"] < 0.5, song
    assert (song["key"], 6 < song["sung_s"] < 18) == ("C major", True)  # the guide vocal alone lasts 29 s
