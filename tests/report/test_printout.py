"""The printout fits a screen, doubts stand above the number, and people never meet a key."""

import re
from dataclasses import replace
from html import unescape

import pytest
from report.examples import every_output, small_study

import salmon_core as sc
from salmon_core.field.load import STOCKS
from salmon_core.methods.catalogue import METHODS
from salmon_core.methods.findings.finding import finding
from salmon_core.methods.results import FLAGS
from salmon_core.report.printout import printout

pytestmark = pytest.mark.usefixtures("no_charts")


@pytest.mark.parametrize("stock", STOCKS)
def test_a_study_fits_a_screen_in_peoples_words(stock, monkeypatch):
    analysis = sc.analyze(sc.load_study(stock), replicates=20)
    for columns in (60, 80, 110):
        monkeypatch.setenv("COLUMNS", str(columns))
        lines = str(analysis).splitlines()
        assert len(lines) <= 45 and "Escapement" in lines and "Cautions" in lines
    whole = "".join(printout(analysis, full=True).split())
    assert [text for text in analysis.warnings if "".join(text.split()) not in whole] == []
    assert {one.method for one in analysis.estimates} <= set(METHODS)
    keys = "|".join(key for key in (*FLAGS, *METHODS) if "_" in key and key not in analysis.study.tables)
    for name, text in every_output(analysis).items():
        said = re.sub(r'`[^`]*`|"+\w+"+|\] \w+', "", unescape(text))  # A setting is quoted as it is written.
        assert not re.findall(rf"(?<![\w,])({keys}|chapman|darroch|schaefer)\b(?!,[A-Z])", said), name


def test_questions_and_doubts_stand_above_the_number(analysis):
    question, doubt, caution = "Are these all coho?", "The weir leaked.", "It rained."
    doubted = replace(analysis, findings=(finding("doubt", doubt, code="remark"),))
    asked = replace(doubted, questions=(question,), warnings=(caution, doubt, question))
    for name, text in every_output(asked).items():
        places = [text.index(phrase) for phrase in (question, doubt, "Provisional", caution)]
        assert places == sorted(places) and re.search("1,?009", text).start() > places[1], name


def test_any_number_of_long_warnings_fits_and_is_counted(monkeypatch):
    monkeypatch.setenv("COLUMNS", "60")
    study = small_study(reaches=[f"reach {n}" for n in range(30)], mark_recapture={"by": ["reach"]})
    texts = [f"Number {n}. {'Words. ' * 200}" for n in range(30)]
    kinds = ["question"] * 10 + ["doubt"] * 10 + ["caution"] * 10
    findings = tuple(finding(kind, text, code="remark") for kind, text in zip(kinds, texts, strict=True))
    analysis = replace(sc.analyze(study, replicates=20), findings=findings)
    text = printout(analysis)
    assert len(text.splitlines()) <= 45
    assert text.index("Number 0.") < text.index("Number 10.") < text.index("Provisional")
    assert text.count("more: see --full") == 2 and "10 more cautions" in text


def test_partial_limits_are_never_called_an_interval(analysis):
    best = replace(analysis.recommended, interval="partial", textbook=None)
    sections = (replace(analysis.sections[0], estimates=(best,), choice=best),)
    texts = every_output(replace(analysis, recommended=best, sections=sections)) | {"alone": repr(best)}
    for name, text in texts.items():
        assert "not a 95% interval" in text and not re.search(r"95% (interval \d|limit)", text), name
