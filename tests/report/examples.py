"""A small study, awkward text, and ways to read outputs back."""

import io
import re
from dataclasses import replace

import pandas as pd

import salmon_core as sc
from salmon_core.analysis.section import Section
from salmon_core.report.page import fragment
from salmon_core.report.paper import paper_blocks
from salmon_core.report.printout import printout
from salmon_core.report.workbook import workbook

NAMES = ["report.html", "results.json", "tables.xlsx"]
AWKWARD = [
    "</title></style><script>missing()</script>",
    '<b id="mine">Rivière "Noire" & co</b>',
    "=1+1",
    "{=SUM(A1)}",
    "<r><t>rich</t></r>",
    "{{ 7 * 7 }} $5 to $6",
    '#panic("no") *bold* _it_ @ref <label> \\ ]',
    "https://a.invalid/",
]


def small_study(recaptured=20, reaches=("upper",), **settings):
    fish = {"date": "2025-10-01", "reach": list(reaches)}
    return sc.study_from_frames(
        {"name": "Alder Creek"} | settings,
        releases=pd.DataFrame(fish | {"count": 100}),
        examined=pd.DataFrame(fish | {"date": "2025-10-12", "count": 209, "marked": recaptured}),
    )


def with_tables(analysis, *tables):
    return replace(analysis, sections=(*analysis.sections, Section(key="more", title="More", tables=tables)))


def sheets(contents):
    return pd.read_excel(io.BytesIO(contents), sheet_name=None, engine="calamine")


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def every_output(analysis):
    return {
        "short": printout(analysis),
        "full": printout(analysis, full=True),
        "page": re.sub(r"(?s)<style>.*</style>|<[^>]+>", " ", fragment(analysis)),
        "workbook": "".join(sheet.to_csv() for sheet in sheets(workbook(analysis)).values()),
        "paper": " ".join(run.text for block in paper_blocks(analysis) for run in block.runs),
    }
