import ast
import itertools
import json
import re

import pytest

import inkey
from helpers import RATE, ROOT
from inkey.audio import synth
from inkey.tunes.exercises import EXERCISES
from inkey.words import ORDINALS, Words, capitalised, catalogue, config_home

PACKAGE = ROOT / "device" / "inkey"


#: Where the refusals and remarks are that a guest or a teacher can meet on a page.
MET_ON_A_PAGE = ("web/*.py", "box/store/*.py", "box/class_list/*.py", "tunes/*.py", "isolated.py", "keys.py", "text.py")
MET_ON_A_PAGE += ("tune.py", "box/people.py", "box/clock.py", "box/recorder.py", "box/term/*.py")
FOR_PROGRAMS = ("web/request.py", "web/address.py", "web/server.py")


def template(node):
    """An f-string's values become the blanks {a}, {b} and so on."""
    if isinstance(node, ast.Constant) and isinstance(node.value, str):
        return node.value
    if isinstance(node, ast.JoinedStr):
        blanks = iter("abcdefg")
        return "".join(part.value if isinstance(part, ast.Constant) else f"{{{next(blanks)}}}" for part in node.values)


def refusals():
    """Each has a cause and a remedy, parted by a semicolon."""
    paths = {path for pattern in MET_ON_A_PAGE for path in PACKAGE.glob(pattern)} - {
        PACKAGE / name for name in FOR_PROGRAMS
    }
    for path in paths:
        nodes = list(ast.walk(ast.parse(path.read_text())))
        inner = {
            id(part) for node in nodes if isinstance(node, ast.JoinedStr) for part in ast.walk(node) if part is not node
        }
        inner |= {id(node.value) for node in nodes if isinstance(node, ast.Expr)}  # docstrings
        texts = (template(node) for node in nodes if id(node) not in inner)
        yield from (
            text
            for text in texts
            if text and re.search(r"[a-z] .*; [-a-z]+ ", text) and not re.search("=|'self'", text)
        )


def sentences():
    found = {tune.title for tune in EXERCISES.values()} | {"English", "{tonic} major", "{tonic} minor", ORDINALS}
    for path in (
        *PACKAGE.glob("judging/**/*.py"),
        PACKAGE / "output/report.py",
        PACKAGE / "output/chart.py",
        *PACKAGE.glob("box/term/*.py"),
        PACKAGE / "web/takes.py",
    ):
        calls = (node for node in ast.walk(ast.parse(path.read_text())) if isinstance(node, ast.Call))
        found |= {
            call.args[0].value
            for call in calls
            if getattr(call.func, "id", "") == "say" and isinstance(call.args[0], ast.Constant)
        }
    for path in PACKAGE.glob("web/static/*"):
        pattern = r'\bsay\("([^"]+)"|data-say>([^<]+)<|data-label="([^"]+)"|\bsayCount\(\w+, "([^"]+)", "([^"]+)"'
        found |= {text for groups in re.findall(pattern, path.read_text()) for text in groups if text}
    return found | set(refusals())


@pytest.mark.parametrize("language", ["es", "fr", "zh"])
def test_a_catalogue_has_every_sentence_with_its_blanks(language):
    translated = catalogue(language)
    assert translated.keys() == sentences()
    for english, text in translated.items():
        assert sorted(re.findall(r"\{\w+\}", english)) == sorted(re.findall(r"\{\w+\}", text)), english


def test_feedback_comes_in_the_language_asked_for(good, good_result):
    result = inkey.score(good, RATE, language="zh")
    assert result.score == good_result.score
    assert all(re.search("[\u4e00-\u9fff]", sentence) for sentence in (*result.feedback, result.advice))


def test_a_user_adds_a_language_or_corrects_a_sentence():
    (folder := config_home() / "languages").mkdir()
    (folder / "de.json").write_text(json.dumps({"Score": "Punkte", "{cents} cents": "{cents} Cent {0.__class__}"}))
    (folder / "fr.json").write_text(json.dumps({"Score": "Points"}))
    (folder / "it.json").write_text("[")
    assert [Words("de")("Score"), Words("de")("Key"), Words("fr")("Score"), Words("fr")("Key")] == [
        "Punkte",
        "Key",
        "Points",
        "Tonalité",
    ]
    assert Words("de")("{cents} cents", cents=5) == "5 Cent {0.__class__}"
    for language, words in (("it", "cannot be read"), ("../de", "no language")):
        with pytest.raises(inkey.InkeyError, match=words):
            Words(language)


def test_no_page_tells_a_teacher_to_use_an_option():
    for language in ("en", "es", "fr", "zh"):
        assert [text for text in refusals() if re.search("--(?!restore)", Words(language)(text))] == []


@pytest.mark.parametrize("options", [{}, {"tune": "five-notes"}, {"key": "E"}], ids=str)
def test_what_was_said_in_one_language_is_said_again_in_another(options):
    results = {
        code: inkey.score(synth.take(in_key=False), RATE, language=code, **options) for code in ("en", "fr", "zh")
    }
    for (_, first), (code, second) in itertools.product(results.items(), repeat=2):
        assert [capitalised(Words(code).again(said)) for said in (*first.feedback, first.advice)] == [
            *second.feedback,
            second.advice,
        ]
    assert Words("fr").again("Nothing that inkey says") == "Nothing that inkey says"


@pytest.mark.parametrize("language", ["es", "fr", "zh"])
def test_any_advice_on_a_note_is_said_again_inside_its_sentence(language):
    def said(say, english):
        return say("To practise, at {time}: {advice}", time="0:01", advice=say(english, note="C#", low="C", high="D"))

    for english in (one for one in sentences() if re.search(r"\{note\}|between \{low\}", one) and one[0].islower()):
        assert Words("en").again(said(Words(language), english)) == said(Words("en"), english)
