"""The maps and diagrams can be read on a phone."""

import pytest

import salmon_core as sc
from salmon_core.charts.pictures.diagrams import FAMILIES, method_diagram
from salmon_core.charts.pictures.maps import study_map
from tools.browser import visit

STUDIES = ("henderson", "horsefly", "mcdonald", "nicola", "shuswap")


def test_every_picture_is_legible_and_described(browser, tmp_path):
    pictures = [*map(study_map, STUDIES), *map(method_diagram, FAMILIES)]
    page = '<link rel="icon" href="data:,"><body style="margin:24px">'
    (tmp_path / "all.html").write_text(
        page + "".join(one._repr_html_() for one in pictures), encoding="utf-8"
    )
    with visit(browser, tmp_path) as visitor:
        visitor.open("all.html")
        assert visitor.page.get_by_text("Not to scale").count() == len(STUDIES)
        described = visitor.page.locator("figure:has(svg[aria-label]):has(figcaption)")
        assert described.count() == len(STUDIES) + 3 * len(FAMILIES)
    assert visitor.problems == []


def test_an_unknown_picture_lists_the_known_ones():
    with pytest.raises(sc.InputError, match="horsefly"):
        study_map("yukon")
    with pytest.raises(sc.InputError, match="weirs"):
        method_diagram("sonar")
