"""Each flag is one row of a table, and reaches people as a finding of the estimate that bears it."""

import ast
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

import salmon_core as sc
from salmon_core.methods.findings.codes import CODES
from salmon_core.methods.findings.flags import FLAG_CODES, PARTICULARS
from salmon_core.methods.results import FLAGS, define_flag
from tools import NOTEBOOKS

PACKAGE = Path(sc.__file__).parent
TABLE = PACKAGE / "methods" / "findings" / "flags.py"
TREES = {
    path: ast.parse(path.read_text(encoding="utf-8"))
    for floor in ("methods", "analysis", "report", "charts", "simulation", "studies", "cli")
    for path in (PACKAGE / floor).rglob("*.py")
    if path != TABLE
}
MALES = sc.Estimate(method="chapman", group="male", estimate=668, se=151, lower=371, upper=965)


def is_text(node):
    return isinstance(node, ast.Constant) and isinstance(node.value, str)


def name_of(node):
    """The last word of a name, of an attribute, or of what is called."""
    node = node.func if isinstance(node, ast.Call) else node
    return getattr(node, "id", None) or getattr(node, "attr", "")


def constants(tree):
    """A module's own names for a text."""
    assignments = (node for node in tree.body if isinstance(node, ast.Assign) and is_text(node.value))
    return {name_of(node.targets[0]): node.value.value for node in assignments}


SHARED = {name: text for tree in TREES.values() for name, text in constants(tree).items()}
HOLDERS = {"flag", "flags", "faults", "doubts", "raised", "scarce", "excess"}  # Variables that gather flags.


def members(node):
    """The things in an expression that may be flags: the items of a sequence, and the keys of a dict."""
    match node:
        case ast.Tuple(elts=parts) | ast.List(elts=parts) | ast.Dict(keys=parts):
            pass
        case ast.IfExp():
            parts = [node.body, node.orelse]
        case ast.BinOp():
            parts = [node.left, node.right]
        case ast.BoolOp():
            parts = node.values
        case ast.Call() if name_of(node) == "where":
            parts = node.args[1:]
        case _:
            return [node]
    return [member for part in parts for member in members(part)]


def first(node):
    """The flag of a (flag, note) pair."""
    return node.elts[0] if isinstance(node, ast.Tuple) else node


def places(tree, in_methods):
    """The expressions in a module that put a flag on a result."""
    holders = HOLDERS if in_methods else {"flags"}
    for node in ast.walk(tree):
        match node:
            case ast.keyword(arg="flags"):
                yield node.value
            case ast.Assign(targets=[ast.Subscript() as target]) if name_of(target.value) in holders:
                yield target.slice
            case ast.Assign(targets=[target]) | ast.AugAssign(target=target) if name_of(target) in holders:
                yield node.value
            case ast.Call(func=ast.Attribute(attr="append" | "setdefault")) if (
                name_of(node.func.value) in holders
            ):
                yield first(node.args[0])
            case ast.Call() if name_of(node) in ("with_flags", "ExpansionFactor"):
                yield from (argument for argument in node.args if isinstance(argument, ast.Dict))
            case ast.FunctionDef() if in_methods and node.name.endswith(("_flags", "_doubts")):
                yield from (one.value for one in ast.walk(node) if isinstance(one, ast.Return))
            case ast.Dict() if in_methods:
                pairs = zip(node.keys, node.values, strict=True)
                yield from (value for key, value in pairs if is_text(key) and key.value == "flags")
            case ast.Yield(value=ast.Tuple()) if in_methods:
                yield first(node.value)


def flags_in(tree, in_methods=True):
    known = SHARED | constants(tree)
    nodes = [member for place in places(tree, in_methods) for member in members(place)]
    written = {node.value for node in nodes if is_text(node)}
    return written | {known[node.id] for node in nodes if isinstance(node, ast.Name) and node.id in known}


def test_the_search_finds_a_flag_that_has_no_row():
    source = 'ICED = "iced_up"\nEstimate(flags=(ICED, *old) if cold else ("thawed",))\nflags.append("muddy")'
    assert flags_in(ast.parse(source)) == {"iced_up", "thawed", "muddy"}


def test_every_flag_that_the_source_can_raise_has_a_row():
    raised = set().union(
        *(flags_in(tree, PACKAGE / "methods" in path.parents) for path, tree in TREES.items())
    )
    assert raised - set(FLAG_CODES) == {
        "",
        "missing input",
    }  # Cells of a table of years, not flags of a result.
    of_methods = {key for key, code in FLAG_CODES.items() if code.page.startswith("methods/")}
    assert of_methods - raised == {PARTICULARS}, "the search has lost sight of how a flag is raised"


def test_every_row_is_used():
    texts = {node.value for tree in TREES.values() for node in ast.walk(tree) if is_text(node)}
    assert set(FLAG_CODES) - texts == {PARTICULARS}


def test_the_package_never_calls_define_flag():
    callers = [
        path.relative_to(PACKAGE)
        for path, tree in TREES.items()
        if any(isinstance(node, ast.Call) and name_of(node) == "define_flag" for node in ast.walk(tree))
    ]
    assert not callers


def test_each_row_is_complete():
    for key, code in FLAG_CODES.items():
        assert (NOTEBOOKS / f"{code.page}.ipynb").is_file(), key
        assert code.meaning.endswith(".") and code.cure.endswith("."), key
        assert code.kind == "doubt" or not code.unsupported, key
        assert CODES[key] is code, key
    assert len({code.name for code in FLAG_CODES.values()}) == len(FLAG_CODES)


def test_the_flags_are_whole_before_any_method_is_imported():
    program = "from salmon_core.methods.results import FLAGS; print(*FLAGS)"
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True)
    assert set(done.stdout.split()) == set(FLAG_CODES) - {PARTICULARS}


def test_an_estimate_has_a_finding_for_each_flag_and_note():
    result = replace(MALES, flags=("few_recaptures", "tail_missed"), notes=("It rained.", "It froze."))
    assert [(one.id, one.code, one.kind) for one in result.findings] == [
        ("few_recaptures.chapman.male", "few_recaptures", "caution"),
        ("tail_missed.chapman.male", "tail_missed", "doubt"),
        ("particulars.chapman.male", "particulars", "note"),
        ("particulars.chapman.male-2", "particulars", "note"),
    ]
    assert {one.about for one in result.findings} == {("chapman",)}
    flag = FLAGS["tail_missed"]
    assert result.cautions()[1:] == (
        f"Season cut short: {flag.meaning} {flag.cure}",
        "It rained.",
        "It froze.",
    )


def test_an_id_tells_estimates_apart_and_does_not_follow_their_numbers():
    result = replace(MALES, flags=("few_recaptures",), notes=("6 marks were recovered.",))
    others = [
        replace(result, **change) for change in ({"method": "bailey"}, {"label": "net"}, {"group": "jack"})
    ]
    ids = [one.id for each in (result, *others) for one in each.findings]
    assert len(set(ids)) == len(ids) == 8
    later = replace(result, estimate=700, notes=("7 marks were recovered.",))
    assert [one.id for one in later.findings] == ids[:2]


@pytest.mark.parametrize("shown", [repr, sc.Estimate._repr_html_])
def test_a_doubt_stands_above_the_number_and_the_rest_below(shown):
    text = shown(replace(MALES, flags=("few_recaptures", "tail_missed"), notes=("It rained.",)))
    order = [text.index(words) for words in ("Season cut short", "668", "Few recaptures", "It rained.")]
    assert order == sorted(order)


@pytest.mark.parametrize("unsupported", [False, True])
def test_a_flag_of_ones_own_is_a_doubt(unsupported):
    key = define_flag("counter_iced_up", "The counter froze.", "Thaw it.", unsupported=unsupported)
    try:
        result = replace(MALES, flags=(key,))
        assert [(one.code, one.kind) for one in result.findings] == [(key, "doubt")]
        assert repr(result).splitlines()[0] == "Counter iced up: The counter froze. Thaw it."
        assert result.supported is not unsupported
    finally:
        del FLAGS[key]
