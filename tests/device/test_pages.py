import re
import shutil

import pytest

import inkey
from helpers import RATE, Running, eventually, feed, run, silence
from inkey.audio import synth
from inkey.output.chart import chart_rows
from inkey.web.address import Address
from inkey.web.server import serving

NAME = "<b>Zoë</b>"


@pytest.fixture
def page(browser):
    browser.get_log("browser")
    browser.find = lambda selector: browser.find_element("css selector", selector)
    browser.shows = lambda selector, words: eventually(lambda: words in browser.find(selector).text)
    yield browser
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
        score = str(session.named("song_end")[0]["score"])
        page.shows("#reveal-score", score)
        page.shows("#leaderboard", NAME)
        session.commands.put("start")
        feed(session, silence(3))
        page.shows("#warning", "Too quiet")
        session.commands.put({"kind": True})
        feed(session, silence(0.2))
        eventually(lambda: not re.search(r"\d", page.find("body").text))
        assert not page.get_log("browser")


def test_the_overlay_is_transparent_and_a_phone_needs_no_scrolling(page, session):
    with serving(session, Address.parse("0")) as box:
        session.singer = "A very long name " * 7
        session.tell_state()
        page.get(box.local_url + "overlay")
        assert page.find("body").value_of_css_property("background-color") == "rgba(0, 0, 0, 0)"
        page.execute_cdp_cmd(
            "Emulation.setDeviceMetricsOverride", {"width": 375, "height": 700, "deviceScaleFactor": 2, "mobile": False}
        )
        page.get(box.local_url)
        page.shows("#status", "Waiting")
        size = page.execute_script(
            "return [document.documentElement.scrollWidth, document.documentElement.scrollHeight]"
        )
        page.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})
        assert size == [375, 700]


def test_the_demo_shows_and_the_page_reconnects(page):
    with Running("demo", "--web", 0) as first:
        url, port = re.search(r"http://.*:(\d+)/", first.process.stderr.readline()).group(0, 1)
        page.get(url)
        page.shows("#singer", "Sung in key")
    page.shows("#status", "Reconnecting")
    with Running("demo", "--web", port):
        page.shows("#status", "Listening")


def test_a_report_stands_alone_marks_wrong_notes_and_plays_them(page, tmp_path):
    import soundfile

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
    (row,) = chart_rows(result := inkey.score(good[: round(15.2 * RATE)], RATE))
    assert row.count('class="note ') == len(result.notes)
