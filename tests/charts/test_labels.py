"""A label from a study's files is shown in a chart, and never run."""

import altair as alt
import pandas as pd
import pytest
import vl_convert

from salmon_core.charts.biology.samples import classes_chart
from salmon_core.charts.indices.calibration import regression_chart
from salmon_core.charts.marks.rates import rate_chart
from salmon_core.charts.series import series_chart
from salmon_core.charts.svg import svg
from salmon_core.methods.indices.regression import regress


def conversion(text):
    return regression_chart(regress([1, 2, 3, 4], [2, 4, 7, 8]), text, text)


def seasons(text):
    numbers = {"supported": True, "estimate": 5.0, "lower": 1.0, "upper": 9.0, "questions": 0}
    return series_chart(pd.DataFrame({text: [text, "other"], **numbers}), [text])


def rates(text):
    numbers = {"fish": 9, "recaptured": 3, "rate": 0.3, "lower": 0.1, "upper": 0.5}
    return rate_chart(pd.DataFrame({"group": [text, "g"], "stratum": [text, "s"], **numbers}), text, text)


def classes(text):
    rows = pd.DataFrame({"group": "total", "code": [text, "b"], "fish": 5, "lower": 1, "upper": 9})
    return classes_chart(rows, "code", "fish", text)


CHARTS = [conversion, seasons, rates, classes]


@pytest.mark.parametrize("draw", CHARTS)
@pytest.mark.parametrize("text", ['a\\"+(1234*2+"apples")+\\"b', "a\\", "two\nlines"])
def test_a_label_is_not_worked_out_as_an_expression(draw, text):
    """As in Jupyter, the marks are described for screen readers, which is where titles become expressions."""
    picture = vl_convert.vegalite_to_svg(draw(text).to_dict(), allowed_base_urls=[])
    assert "aria-label" in picture and "2468" not in picture


@pytest.mark.parametrize("draw", CHARTS)
def test_a_label_cannot_end_the_script_that_shows_its_chart(draw):
    chart, plain = draw("a</script><!--b"), draw("creek")
    with alt.renderers.enable("default"):
        html, usual = (one._repr_mimebundle_()["text/html"] for one in (chart, plain))
    assert html.count("</script") == usual.count("</script") and "<!--b" not in html
    assert type(chart) is type(plain) and "a&lt; /script&gt;" in svg(chart).lower()
