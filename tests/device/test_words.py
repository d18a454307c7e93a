import ast
import json
import re

import pytest

import inkey
from helpers import RATE, ROOT
from inkey.tunes.exercises import EXERCISES
from inkey.words import Words, catalogue, config_home

PACKAGE = ROOT / "device" / "inkey"


def sentences():
    found = {tune.title for tune in EXERCISES.values()} | {"English", "{tonic} major", "{tonic} minor"}
    for path in (*PACKAGE.glob("judging/*.py"), PACKAGE / "output/report.py", PACKAGE / "output/chart.py"):
        calls = (node for node in ast.walk(ast.parse(path.read_text())) if isinstance(node, ast.Call))
        found |= {call.args[0].value for call in calls if getattr(call.func, "id", "") == "say"}
    for path in PACKAGE.glob("web/static/*"):
        found |= {
            "".join(groups)
            for groups in re.findall(r'\bsay\("([^"]+)"|data-say>([^<]+)<|data-label="([^"]+)"', path.read_text())
        }
    return found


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
