"""report.html, results.json and tables.xlsx, and the charts that every report has."""

import json
import math
import re
import zipfile
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from report.examples import AWKWARD, NAMES, contents, sheets, small_study, with_tables

import salmon_core as sc
from salmon_core.analysis.section import Table
from salmon_core.charts.estimates import draws_chart, estimates_chart, variance_chart
from salmon_core.charts.marks.daily import daily_chart
from salmon_core.charts.svg import svg
from salmon_core.field.load import STOCKS
from salmon_core.report import output
from salmon_core.report.page import MOST_ROWS
from salmon_core.report.workbook import workbook
from tools.browser import visit

PAPER = 688  # Pixels between the margins of A4.


def overflow_on_paper(page):
    page.emulate_media(media="print")
    page.set_viewport_size({"width": PAPER, "height": 1000})
    return page.evaluate("document.documentElement.scrollWidth") - PAPER


def test_the_three_files_agree(analysis, tmp_path, no_charts):
    folder = tmp_path / "new" / "out"
    assert sc.write_outputs(analysis, folder) == [folder / name for name in NAMES]
    files = contents(folder)
    assert sorted(files) == NAMES
    assert json.loads(files["results.json"]) == analysis.to_dict()
    assert sheets(files["tables.xlsx"])["estimates"]["Estimate"][0] == pytest.approx(101 * 210 / 21 - 1)
    assert "1,009 fish" in files["report.html"].decode()


def test_jupyter_shows_the_report_itself(analysis):
    shown, page = analysis._repr_html_(), output.document(analysis)
    assert shown.count("<svg") == page.count("<svg") > 2
    assert shown.count("<table") == page.count("<table") > 3
    assert "<html" not in shown and "<h1" not in shown


CLIPPED = "boxes => boxes.filter(box => box.scrollWidth > box.clientWidth + 1).map(box => box.ariaLabel)"


@pytest.mark.parametrize("stock", STOCKS)
def test_each_study_reads_well_in_a_browser(browser, stock, tmp_path):
    analysis = sc.analyze(sc.load_study(stock), replicates=20, seed=4321)
    sc.write_outputs(analysis, tmp_path)
    with visit(browser, tmp_path) as visitor:
        visitor.open("report.html")
        page, text = visitor.page, visitor.page.text_content("main")
        assert page.inner_text(".headline") == f"{analysis.recommended.estimate:,.0f} fish"
        expected = [
            analysis.reason,
            *analysis.warnings,
            *analysis.study.checksums.values(),
            "4321",
            sc.__version__,
        ]
        expected += [section.methods for section in analysis.sections]
        expected += [table.title for table in analysis.tables.values()]
        assert [phrase for phrase in expected if phrase.replace("`", "") not in text] == []
        assert "`" not in text
        page.set_viewport_size({"width": 900, "height": 900})
        assert page.locator(".scroll").evaluate_all(CLIPPED) == []
        assert (
            page.locator("svg[role=img]:not([aria-label=''])").count()
            == 2 * page.locator("figure").count()
            > 4
        )
        assert overflow_on_paper(page) == 0
    assert visitor.problems == []
    assert len(sheets((tmp_path / "tables.xlsx").read_bytes())) > len(analysis.tables)
    keys = {key for table in analysis.tables.values() for key in table.frame if not key.startswith("in ")}
    assert [key for key in keys if not re.fullmatch("[a-z0-9 ]+", key)] == []
    assert ("stratified_counts" in analysis.tables) == (stock != "horsefly")


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    settings = {"name": AWKWARD[0], "caveats": [*AWKWARD, "bell\x07"], "mark_recapture": {"by": ["reach"]}}
    analysis = sc.analyze(small_study(reaches=[*AWKWARD, "bell\x07"], **settings), replicates=100)
    frame = pd.DataFrame({text: [text] for text in AWKWARD})
    folder = tmp_path_factory.mktemp("awkward")
    sc.write_outputs(with_tables(analysis, Table("a/b:[c]", AWKWARD[1], frame, note=AWKWARD[1])), folder)
    return folder


def test_text_stays_text_in_the_page(browser, awkward):
    with visit(browser, awkward) as visitor:
        visitor.open("report.html")
        page = visitor.page
        assert page.inner_text("h1") == AWKWARD[0] and page.title().startswith(AWKWARD[0])
        assert set(AWKWARD) <= set(page.locator(".caveats li").all_inner_texts())
        assert page.locator("script, #mine, a[href^=http]").count() == 0
    assert visitor.problems == []


def test_text_stays_text_in_the_workbook(awkward):
    sheet = sheets((awkward / "tables.xlsx").read_bytes())["a_b__c_"]
    assert list(sheet.columns) == list(sheet.iloc[0]) == AWKWARD
    with zipfile.ZipFile(awkward / "tables.xlsx") as book:
        cells = "".join(book.read(name).decode() for name in book.namelist() if "worksheets/" in name)
    assert "<f>" not in cells and "<f " not in cells and "hyperlink" not in cells


def test_text_stays_text_in_a_chart(browser, analysis, tmp_path):
    estimates = [replace(analysis.recommended, group=text) for text in [*AWKWARD, "bell\x07"]]
    page = f'<meta charset="utf-8"><link rel="icon" href="data:,">{svg(estimates_chart(estimates))}'
    (tmp_path / "chart.html").write_text(page, encoding="utf-8")
    with visit(browser, tmp_path) as visitor:
        visitor.open("chart.html")
        labels = [text.replace("</", "< /") for text in AWKWARD]  # A chart breaks up what could end a script.
        assert [label for label in labels if label not in visitor.page.text_content("svg")] == []
        assert visitor.page.locator("script, #mine").count() == 0
    assert [problem for problem in visitor.problems if "has letters of" not in problem] == []


def test_a_wide_and_long_table_fits_on_paper(browser, analysis, tmp_path, no_charts):
    frame = pd.DataFrame(
        {"Release": "early", **{f"2025-10-{day:02}": range(10_000, 10_250) for day in range(1, 31)}}
    )
    sc.write_outputs(with_tables(analysis, Table("wide", "Wide", frame)), tmp_path)
    with visit(browser, tmp_path) as visitor:
        visitor.open("report.html")
        assert not visitor.page.get_by_text("2025-10-30").is_visible()
        visitor.page.click("summary")
        assert overflow_on_paper(visitor.page) == 0
        assert f"first {MOST_ROWS} of 250 rows" in visitor.page.text_content("main")
        assert set(frame) <= set(visitor.page.locator("th").all_text_contents())
    assert sheets((tmp_path / "tables.xlsx").read_bytes())["wide"].shape == frame.shape


def test_an_unsupported_estimate_is_not_offered(no_charts):
    analysis = sc.analyze(small_study(recaptured=0), replicates=100)
    page = output.document(analysis)
    assert "No estimate is recommended" in page and "Recommended estimate" not in page
    assert "was adopted" not in page
    assert sheets(workbook(analysis))["summary"]["Item"].str.startswith("NOT SUPPORTED").any()


def test_cells_keep_their_types(analysis):
    columns = {"share": [0.12345, math.nan], "upper": [5, math.inf], "ok": [True, False]}
    frame = pd.DataFrame(
        columns | {"day": pd.to_datetime(["2025-10-01", None]), "n": pd.array([None, 3], "Int64")}
    )
    read = sheets(workbook(with_tables(analysis, Table("Summary", "Types", frame, {"share": ".1%"}))))[
        "Summary 2"
    ]
    assert read.iloc[0].tolist()[:4] == [0.12345, 5, "yes", pd.Timestamp("2025-10-01")]
    assert read.iloc[1].dropna().tolist() == ["unbounded", "no", 3]


@pytest.mark.parametrize(
    "numbers",
    [
        (0, 0, 0),
        (500, 500, 500),
        (math.nan,) * 3,
        (300, 900, math.inf),
        (300, math.inf, math.inf),
        (9, 90, 1e12),
    ],
)
def test_any_interval_can_be_drawn(numbers):
    lower, estimate, upper = numbers
    chart = estimates_chart([sc.Estimate(method="m", estimate=estimate, se=1, lower=lower, upper=upper)])
    low, high = chart.to_dict()["layer"][0]["encoding"]["x"]["scale"]["domain"]
    assert 0 <= low < high < 10_000
    assert "NaN" not in svg(chart)


def test_a_wild_estimate_does_not_set_the_axis(analysis):
    wild = replace(
        analysis.recommended, estimate=1e9, upper=math.inf, flags=("no_recaptures",), textbook=None
    )
    chart = estimates_chart([analysis.recommended, wild])
    assert chart.to_dict()["layer"][0]["encoding"]["x"]["scale"]["domain"][1] < 2000
    assert "unbounded), not supported" in chart.description


def test_replicates_left_out_of_the_histogram_are_counted(analysis):
    draws = np.append(np.repeat([900.0, 1000, 1100], 30), [math.inf] * 10)
    assert "10 of 100" in svg(draws_chart(replace(analysis.recommended, draws=draws)))


def test_a_chart_with_nothing_to_draw_says_so(analysis):
    bare = replace(analysis.recommended, draws=None, variance_shares={})
    nothing = [(draws_chart, bare), (variance_chart, bare), (estimates_chart, [])]
    for draw, argument in [*nothing, (daily_chart, replace(analysis.study, tables={}))]:
        with pytest.raises(sc.InputError, match="to draw"):
            draw(argument)


@pytest.mark.parametrize(
    ("second", "fault"),
    [
        ('x="20" y="24"', "over"),
        ('transform="translate(30, 70) rotate(-90)"', "over"),
        ('x="280" y="60"', "off its edge"),
        ('x="10" y="60" font-size="6"', "letters of 6.0 pixels"),
        ('x="10" y="36"', None),
        ('x="20" y="24" opacity="0"', None),
    ],
)
def test_the_browser_finds_lettering_that_cannot_be_read(browser, tmp_path, second, fault):
    texts = f'<text x="10" y="20">Carcasses</text><text {second}>Examined</text>'
    page = f'<link rel="icon" href="data:,"><svg role="img" width="300" height="80">{texts}</svg>'
    (tmp_path / "chart.html").write_text(page, encoding="utf-8")
    with visit(browser, tmp_path) as visitor:
        visitor.open("chart.html")
    assert [fault in problem for problem in visitor.problems] == [True, True] * bool(fault)
