"""Everything that the package says has a code, and every code has a name, a cure and a page."""

import ast
from pathlib import Path

import salmon_core as sc
from salmon_core.methods.findings.codes import CODES
from salmon_core.methods.findings.flags import PARTICULARS
from salmon_core.methods.findings.of_sections import CAVEAT
from tools import NOTEBOOKS

SOURCES = {
    path: ast.parse(path.read_text(encoding="utf-8")) for path in Path(sc.__file__).parent.rglob("*.py")
}
CALLS = [
    (path, node) for path, tree in SOURCES.items() for node in ast.walk(tree) if isinstance(node, ast.Call)
]


def texts_in(node):
    if isinstance(node, ast.IfExp):
        return texts_in(node.body) + texts_in(node.orelse)
    return [node.value] if isinstance(node, ast.Constant) and isinstance(node.value, str) else []


def test_whatever_is_logged_has_a_code():
    logged = [
        (path, call)
        for path, call in CALLS
        if isinstance(call.func, ast.Attribute)
        and call.func.attr in ("error", "warn", "ask")
        and ast.unparse(call.func.value).endswith("problems")
    ]
    assert len(logged) > 100
    assert not [
        (path.name, call.lineno) for path, call in logged if "code" not in (one.arg for one in call.keywords)
    ]


def test_every_code_in_the_source_has_a_row():
    used = {
        text
        for _, call in CALLS
        for one in call.keywords
        if one.arg == "code"
        for text in texts_in(one.value)
    }
    assert len(used) > 50 and not used - set(CODES)


def test_every_row_is_used_and_leads_to_a_page():
    elsewhere = {
        text
        for path, tree in SOURCES.items()
        if not path.stem.startswith("of_") and path.stem != "flags"
        for node in ast.walk(tree)
        for text in texts_in(node)
    }
    assert not set(CODES) - elsewhere - {CAVEAT, PARTICULARS}
    assert not [code for code in CODES.values() if not (NOTEBOOKS / f"{code.page}.ipynb").exists()]
    assert all(code.name and code.cure for code in CODES.values())
