import re
import shutil
import time
import zipfile
from contextlib import suppress

import pytest
import soundfile
from selenium.common import StaleElementReferenceException

import inkey
from evaluate.bench.sound_server import SoundServer
from helpers import RATE, ROOT, Running, eventually, feed, needs, run, silence, sing
from inkey.audio import synth
from inkey.box.commands import Change, Enqueue, Singer, StartSong
from inkey.box.store.classes import Classes
from inkey.box.store.history import Song
from inkey.keys import Key
from inkey.output.chart import chart_rows
from inkey.web.address import Address
from inkey.web.server import serving
from inkey.words import Words

NAME = "<b>Zoë</b>"
AXE = ROOT / "node_modules/axe-core/axe.min.js"
CUT_OFF = """
const inside = (a, b) =>
  a.left >= b.left - 1 && a.right <= b.right + 1 && a.top >= b.top - 1 && a.bottom <= b.bottom + 1;
const screen = new DOMRect(0, 0, innerWidth, innerHeight);
const stage = document.querySelector("main").getBoundingClientRect();
return [...document.querySelectorAll("[id]")]
  .filter((e) => e.checkVisibility() && !inside(e.getBoundingClientRect(), e.closest("main") ? stage : screen))
  .map((e) => e.id);
"""


@pytest.fixture
def page(browser):
    browser.get_log("browser")
    browser.find = lambda selector: browser.find_element("css selector", selector)

    def text_of(selector):
        with suppress(StaleElementReferenceException):
            return browser.find(selector).text

    def violations(picture):
        """It also leaves a screenshot in build/pages, to look at."""
        if not AXE.exists():
            pytest.skip("needs axe-core; 'make test' installs it")
        (ROOT / "build/pages").mkdir(parents=True, exist_ok=True)
        time.sleep(0.5)  # for fades
        browser.save_screenshot(ROOT / f"build/pages/{picture}.png")
        browser.execute_script(AXE.read_text())
        return browser.execute_async_script(
            "axe.run().then((found) => arguments[0](found.violations.map((v) => v.id + v.nodes[0].html)))"
        )

    browser.shows = lambda selector, words: eventually(lambda: words in (text_of(selector) or ""))
    browser.violations = violations
    browser.resize = lambda width, height: browser.execute_cdp_cmd(
        "Emulation.setDeviceMetricsOverride",
        {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False},
    )
    yield browser
    browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})
    browser.get("about:blank")


def test_an_evening_on_the_screen(page, session, good):
    with serving(session, Address.parse("0"), "a-token-of-sixteen") as box:
        session.tell_state()
        page.get(box.local_url)
        eventually(page.find("#qr").is_displayed)
        page.find("#open").click()
        page.find("#set-singer").send_keys(NAME + "\n")
        page.find("#start").click()
        eventually(lambda: session.commands.qsize() == 2)
        feed(session, good[:112_000])
        page.shows("#singer", NAME)
        page.shows("#key", "C major")
        feed(session, (20 * good[112_000:128_000]).clip(-1, 1))
        page.shows("#warning", "Too loud")
        session.end_song()
        page.shows("#reveal-score", str(session.named("song_end")[0]["score"]))
        page.shows("#leaderboard", NAME)
        session.commands.put(StartSong())
        feed(session, silence(4))
        page.shows("#status", "Listening")
        eventually(lambda: not page.find("#warning").text)
        feed(session, silence(14), good[:112_000] / 100)
        page.shows("#warning", "Too quiet")
        session.commands.put(Change(kind=True, show_qr=False))
        feed(session, silence(0.2))
        eventually(lambda: not re.search(r"\d|✕", page.find("body").text) and not page.find("#qr").is_displayed())
        assert not page.get_log("browser")


@pytest.mark.parametrize("size", [(375, 700), (800, 480), (1920, 1080)], ids=str)
def test_nothing_is_cut_off_and_axe_finds_nothing(page, session, good, size):
    for number in range(9):
        session.board.save(
            Song(session.clock.now(), Singer(f"{number} A very long name " * 5), None, inkey.score(good[:64_000], RATE))
        )
        session.commands.put(Enqueue(f"{number} Somebody waiting"))
    Classes(session.history.database).add("4b", [NAME, "Ada " * 20])
    session.commands.put(Change(singer=Singer("A very long name " * 7), key=Key(6, True), key_for_one_song=True))
    with serving(session, Address.parse("0"), "a-token-of-sixteen") as box:
        page.resize(*size)
        page.get(box.local_url)
        for name, step in (("idle", silence(0.6)), ("singing", good[:112_000]), ("reveal", silence(7))):
            feed(session, step)
            page.shows(
                *{"idle": ("#up", "long"), "singing": ("#singer", "long"), "reveal": ("#reveal-advice", "practise")}[
                    name
                ]
            )
            assert page.execute_script(CUT_OFF) == []
            assert page.violations(f"{name}-{size[0]}") == []
        page.find("#open").click()
        page.shows("#takes", "Discard")
        assert page.violations(f"controls-{size[0]}") == []
        page.get(box.local_url + "teacher")
        page.shows("#class", NAME)
        assert page.execute_script("return document.documentElement.scrollWidth") <= size[0]
        assert page.violations(f"teacher-{size[0]}") == []
        page.get(box.local_url + "overlay")
        assert page.find("body").value_of_css_property("background-color") == "rgba(0, 0, 0, 0)"


def test_one_stray_note_does_not_set_the_range(page, session):
    with serving(session, Address.parse("0")) as box:
        page.get(box.local_url)
        script = "import('/lanes.js').then(({ rangeOf }) => arguments[1](rangeOf(arguments[0], [])))"
        assert page.execute_async_script(script, [60, 64, 67] * 80 + [88] * 15) == [60, 67]


@pytest.fixture
def live_box(page, tmp_path):
    """The real command, hearing through PulseAudio, with its page open."""
    pytest.importorskip("pyaudio")
    with SoundServer() as sound, Running("listen", "--device", "pulse", "--web", 0, env=sound.environment) as box:
        box.url = re.search(r"http://\S+/", box.process.stderr.readline())[0]

        def play(audio):
            soundfile.write(tmp_path / "playing.wav", audio, RATE)
            sound.play(tmp_path / "playing.wav").wait()

        box.play = play
        box.until("tick")
        yield box


@needs("pulseaudio", "paplay")
def test_a_five_singer_evening(page, live_box):
    names = ["Ada", NAME, "王芳", "Dee", "Eve"]
    page.get(live_box.url)
    page.find("#open").click()
    for name in names:
        page.find("#newcomer").send_keys(name + "\n")
        eventually(lambda: not page.find("#newcomer").get_property("value"))
    page.find("#close").click()
    page.find("#next").click()
    for number, name in enumerate(names):
        page.shows("#up" if not number else "#reveal-singer", names[max(0, number - 1)])
        live_box.play(synth.take(in_key=number != 3, transpose=number)[: 8 * RATE])
        page.find("#next").send_keys(" ")
        song = live_box.until("song_end")
        assert (song["singer"], song["score"] > 60) == (name, number != 3)
    eventually(lambda: page.find("#leaderboard").text.split("\n")[8:9] == ["Dee"])
    page.find("#open").click()
    page.shows("#takes", "Discard")
    page.find("#takes button").click()
    eventually(lambda: "Eve" not in page.find("#leaderboard").text)
    page.find("#undo").click()
    page.shows("#leaderboard", "Eve")


@needs("pulseaudio", "paplay")
def test_a_lesson(page, live_box, tmp_path):
    (tmp_path / "4b.csv").write_bytes("Nom;Prénom\nLi;Zoë\nLi;Ada\n".encode("cp1252"))
    page.execute_cdp_cmd("Browser.setDownloadBehavior", {"behavior": "allow", "downloadPath": str(tmp_path)})
    page.get(live_box.url + "teacher")
    page.shows("#status", "nobody")
    page.find("#class-file").send_keys(str(tmp_path / "4b.csv"))
    page.shows("#preview", "Zoë Li")
    page.find("#import-add").click()
    page.shows("#class", "Ada Li")
    page.find("#set-tune option[value=five-notes]").click()
    eventually(page.find("#first-note").is_enabled)
    page.find("#first-note").click()
    page.shows("#play", "Stop")
    live_box.play(sing([(60, 3)]))  # as the page's loudspeaker would
    page.shows("#play", "Play it")
    time.sleep(1)
    for pupil, top in (("Zoë Li", 67), ("Ada Li", 69)):
        page.find("#next").click()
        page.shows("#status", pupil)
        live_box.play(sing([*((pitch, 1) for pitch in (60, 62, 64, 65, top, 65, 64, 62)), (60, 2)]))
        song = live_box.until("song_end")
        assert (song["singer"], song["tune"]["notes"][4]["verdict"] == "off_key") == (pupil, top == 69)
    page.shows("#takes", "Five notes")
    assert (page.find("#plot circle").is_displayed(), page.violations("lesson")) == (True, [])
    page.find("#search").send_keys("zoe")
    eventually(lambda: "Ada" not in page.find("#class").text)
    page.find("#xlsx").click()
    eventually(lambda: (tmp_path / "4b.xlsx").exists() and zipfile.is_zipfile(tmp_path / "4b.xlsx"))
    page.find("#set-language option[value=fr]").click()
    page.shows("h1", "Page de l'enseignant")
    assert not page.get_log("browser")
    page.get(page.find("#takes a").get_property("href"))
    assert ("Zoë Li" in page.find("h1").text, page.violations("report")) == (True, [])


def test_the_demo_shows_and_the_page_reconnects(page):
    with Running("demo", "--web", 0) as first:
        url, port = re.search(r"http://.*:(\d+)/", first.process.stderr.readline()).group(0, 1)
        page.get(url)
        page.shows("body", "Sung in key")
    page.shows("#status", "Reconnecting")
    with Running("demo", "--web", port):
        page.shows("#status", "Listening")


def test_a_report_stands_alone_marks_wrong_notes_and_plays_them(page, tmp_path):
    soundfile.write(tmp_path / "<img src=x>$title.wav", synth.take(in_key=False), 16_000)
    run("score", tmp_path, "--report", tmp_path / "pages")
    (written,) = (tmp_path / "pages").iterdir()
    page.get(f"file://{shutil.move(written, tmp_path / 'moved.html')}")
    assert page.find("h1").text == "<img src=x>$title"
    assert "✕" in page.find(".off_key").text
    page.find(".off_key rect").click()
    assert page.execute_async_script("decoded.then((sound) => arguments[0](sound.duration))") == pytest.approx(
        16, abs=0.2
    )
    eventually(lambda: page.execute_script("return Boolean(source)"))
    assert not page.get_log("browser")


def test_a_remnant_gets_no_row_of_its_own(good):
    (row,) = chart_rows(result := inkey.score(good[: round(15.2 * RATE)], RATE), Words("en"))
    assert row.count('class="note ') == len(result.notes)
