"""Turns an executed notebook into a page: nbdev's directives applied, charts drawn, solutions folded."""

import json
import re
from collections.abc import Iterator
from html import escape
from itertools import groupby
from pathlib import PurePosixPath
from typing import Any

from salmon_core.charts.svg import for_any_screen
from salmon_core.cli.notebooks import Cell, parse_cell
from tools.site import reference
from tools.site.tables import tidy_tables

Json = dict[str, Any]

_TITLE = re.compile(r"# (.+)\n+> (.+(?:\n>.*)*)")
_RULE = re.compile(r"^ *-{2,}(?:  -+)+ *$", re.MULTILINE)
_EXPORTS = ("export", "exports", "exporti")
_QUARTO_OPTIONS = ("echo", "output", "code-fold", "code-summary", "fig-cap", "tbl-cap", "column")
_PLUMBING = ("field", "analysis", "charts", "report", "cli")  # Folders that the search leaves out.
_SHORT = 6  # Lines of code that do not get in a reader's way.


class PageError(Exception):
    """A notebook cannot become a page."""


def _text(source: str, kind: str = "markdown") -> Json:
    return {"cell_type": kind, "metadata": {}, "source": source}


def _has_controls(spec: Any) -> bool:
    """Whether a Vega-Lite specification binds a parameter to a slider, a menu, its legend or its scales."""
    if isinstance(spec, list):
        return any(map(_has_controls, spec))
    if not isinstance(spec, dict):
        return False
    return any("bind" in parameter for parameter in spec.get("params", ())) or any(
        _has_controls(spec.get(key)) for key in ("layer", "concat", "hconcat", "vconcat", "spec")
    )


def _chart(spec: Json) -> str:
    """A picture, which assets/charts.js replaces with the live chart if there are controls."""
    if not spec.get("description"):
        raise PageError("a chart has no alternative text: pass it through `finish`")
    live = f' data-spec="{escape(json.dumps(spec))}"' if _has_controls(spec) else ""
    try:
        return f'<div class="chart"{live}>{for_any_screen(spec)}</div>'
    except ValueError as error:
        raise PageError(f"a chart cannot be drawn: {error}") from error


def _output(output: Json) -> Json:
    data = output.get("data", {})
    text = output.get("text", "") or (data["text/plain"] if list(data) == ["text/plain"] else "")
    if _RULE.search(text):  # A printed table must scroll, because wrapping would scramble it.
        html = f'<pre class="terminal">{escape(text)}</pre>'
        return {"output_type": "display_data", "data": {"text/html": html}, "metadata": {}}
    for mime, value in data.items():
        if mime.startswith("application/vnd.vegalite"):
            return output | {"data": {"text/html": _chart(value)}}
    if html := data.get("text/html", ""):
        return output | {"data": data | {"text/html": tidy_tables(html)}}
    return output


def _code(cell: Cell, outputs: list[Json], **options: str) -> Json:
    options |= {name: value for name, value in cell.directives if name in _QUARTO_OPTIONS}
    lines = [f"#| {name.replace('_', '-')}: {value}" for name, value in options.items()]
    lines += [line for line in cell.text.split("\n") if not re.search(r"#\|\s*hide_line\s*$", line)]
    return _text("\n".join(lines), "code") | {"execution_count": None, "outputs": list(map(_output, outputs))}


def _aside(cell: Cell, outputs: list[Json]) -> str | None:
    """What to call a cell that is beside the point: long imports, or code that only words or draws a result."""
    kinds = [" ".join(output.get("data", ())) for output in outputs]
    if kinds and all("text/markdown" in kind for kind in kinds):
        return "Code for this text"
    lines = cell.text.splitlines()
    if len(lines) <= _SHORT:
        return None
    if "alt.Chart(" in cell.text and kinds and all("vegalite" in kind for kind in kinds):
        return "Chart code"
    return "Imports" if all(line.startswith(("import ", "from ")) for line in lines if line) else None


def _cells(cell: Cell, outputs: list[Json], folder: str) -> Iterator[Json]:
    """What a reader sees of one cell."""
    if cell.kind != "code":
        yield _text(cell.text, cell.kind)
    elif not cell.has(*_EXPORTS):
        aside = _aside(cell, outputs) if folder in ("methods", "studies") else None
        folding = {"code-fold": "true", "code-summary": json.dumps(aside)} if aside else {}
        yield _code(cell, outputs, **folding)
    else:
        entries = [] if cell.has("exporti") else reference.entries(cell.text)
        yield from map(_text, entries)
        # The signatures stand for the source, which is open only where `#| exports` asks for it.
        fold = "show" if cell.has("exports") else "true"
        yield _code(cell, outputs, code_fold=fold, code_summary=json.dumps(reference.summary(cell.text)))


def page(notebook: Json, path: PurePosixPath) -> Json:
    """The notebook at `path` within nbs, as Quarto should see it."""
    parsed = [(parse_cell(cell), cell.get("outputs", [])) for cell in notebook["cells"]]
    heading = _TITLE.match(parsed[0][0].text) if parsed else None
    if not heading:
        raise PageError("its first cell must start with `# Title` and `> One line about it`")
    parsed[0] = Cell("markdown", parsed[0][0].text[heading.end() :].strip()), []
    front: Json = {"title": heading[1], "description": heading[2].replace("\n>", "")}
    if path.parts[0] in _PLUMBING:
        front["search"] = False
    lines = (f"{key}: {json.dumps(value, ensure_ascii=False)}" for key, value in front.items())
    cells = [_text("\n".join(["---", *lines, "---"]), "raw")]

    for cell, _ in parsed:
        if module := dict(cell.directives).get("default_exp"):
            cells.append(_text(f"::: {{.module}}\nThis page is the source of `salmon_core.{module}`.\n:::"))
    visible = [(cell, outputs) for cell, outputs in parsed if cell.text and not cell.hidden]
    for solution, run in groupby(visible, lambda item: item[0].solution):
        shown = [new for cell, outputs in run for new in _cells(cell, outputs, path.parts[0])]
        if solution:
            shown[0]["source"] = re.sub(r"^\*\*Solution[.:]?\*\*[.:]?\s*", "", shown[0]["source"])
            shown = [_text('::::: {.callout-tip collapse="true" title="Solution"}'), *shown, _text(":::::")]
        cells += shown
    return notebook | {"cells": cells, "nbformat_minor": 4}  # Cells need no ids in format 4.4.
