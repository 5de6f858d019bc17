"""report.docx and report.pdf hold what the page holds, and a user's text stays text."""

import re
import shutil
import subprocess

import docx
import pandas as pd
import pytest
from report.examples import AWKWARD, small_study, with_tables

import salmon_core as sc
from salmon_core.analysis.section import Table
from salmon_core.methods.works import WORKS
from salmon_core.report.contents import caption_labels, parts
from tools import ROOT


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    study = small_study(name=AWKWARD[-2], caveats=[*AWKWARD, "a `b` c\x07"])
    wide = pd.DataFrame({"reach": AWKWARD, **{f"week {week}": 10_000 + week for week in range(20)}})
    empty = Table("empty", "Nothing", pd.DataFrame({"reach": []}))
    analysis = with_tables(sc.analyze(study, replicates=1000), Table("wide", AWKWARD[1], wide), empty)
    folder = tmp_path_factory.mktemp("documents")
    sc.write_outputs(analysis, folder, ["docx", "pdf"])
    captions = [f"{label}. {item.title}" for item, label in caption_labels(parts(analysis)).items()]
    return folder, captions


def test_the_word_file_has_styles_captions_and_tables(written):
    folder, captions = written
    word = docx.Document(folder / "report.docx")

    def styled(name):
        return [one.text for one in word.paragraphs if one.style.name == name]

    assert styled("Title") == [AWKWARD[-2]] and styled("Headline") == ["1,009 fish"]
    assert styled("Caption") == captions
    assert word.element.xml.count("SEQ ") == len(captions)
    assert {*AWKWARD, "a `b` c "} <= set(styled("List Bullet"))
    assert [text[:6] for text in styled("Bibliography")] == ["Ricker", "Seber,"]
    cells = {cell.text for table in word.tables for row in table.rows for cell in row.cells}
    assert {*AWKWARD, "Pooled Petersen (Chapman)", "1,009", "10,019"} <= cells
    pictures = [shape._inline.docPr.get("descr") for shape in word.inline_shapes]
    assert all(pictures) and len(pictures) == sum(caption.startswith("Figure") for caption in captions) > 1


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs poppler's pdftotext")
def test_the_pdf_opens_with_one_page_and_has_every_caption(written):
    folder, captions = written
    text = subprocess.check_output(["pdftotext", "-raw", folder / "report.pdf", "-"]).decode()
    first, second, *rest = (re.sub(r"\s", "", page) for page in text.split("\f"))
    expected = ["1,009 fish", "What it rests on", "What could make it wrong", *AWKWARD]
    assert [phrase for phrase in expected if phrase.replace(" ", "") not in first] == []
    assert second.startswith("Contents")
    assert [caption for caption in captions if caption.replace(" ", "") not in "".join(rest)] == []


def test_every_work_that_a_section_cites_has_a_reference():
    source = "".join(
        path.read_text(encoding="utf-8") for path in (ROOT / "salmon_core" / "analysis").rglob("*.py")
    )
    cited = set(re.findall(r"([A-Z][a-z]+)(?: et al\.)? \(?((?:19|20)\d\d)[);]", source))
    assert len(cited) > 5
    assert [one for one in cited if not any(re.search(".*".join(one), work) for work in WORKS.values())] == []
