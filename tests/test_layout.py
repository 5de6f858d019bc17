"""Imports run one way: cli -> studies, report, simulation -> analysis -> charts, field -> methods -> _kernels."""

import ast
import json
import pydoc
import subprocess
import sys
from collections import Counter
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest

import salmon_core
from tools import NOTEBOOKS, ROOT
from tools.notebooks import files_under

PACKAGE = Path(salmon_core.__file__).parent
UNDER_ANALYSIS = ("analysis", "charts", "field", "methods", "__version__")
MAY_IMPORT = {
    "methods": ("methods", "_kernels", "_views"),
    "field": ("field", "methods.inputs", "methods.words", "methods.findings", "methods.formula_parser"),
    "charts": ("charts", "methods", "field.study"),
    "analysis": (*UNDER_ANALYSIS, "_views"),
    "report": (*UNDER_ANALYSIS, "report"),
    "simulation": (*UNDER_ANALYSIS, "simulation"),
    "studies": (*UNDER_ANALYSIS, "studies", "report"),
    "cli": (*UNDER_ANALYSIS, "cli", "studies", "report", "simulation"),
}
MODULES = {
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts): path
    for floor in MAY_IMPORT
    for path in (PACKAGE / floor).rglob("*.py")
    if path.name != "__init__.py"
}


def imports(module):
    """Everything that a module imports: at the top, inside a function, or only for type checking."""
    for node in ast.walk(ast.parse(MODULES[module].read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            source = resolve_name("." * node.level + (node.module or ""), module.rpartition(".")[0])
            yield from (f"{source}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


@pytest.mark.parametrize("floor", MAY_IMPORT)
def test_imports_run_one_way(floor):
    allowed = tuple(f"salmon_core.{name}" for name in MAY_IMPORT[floor])
    barred = ("salmon_core.", "nbdev", "fastcore", "pytest", "importlib.import_module")
    if floor in ("methods", "field", "analysis"):
        barred += ("altair",)
    faults = [
        (module, name)
        for module in MODULES
        for name in (imports(module) if module.split(".")[1] == floor else ())
        if name.startswith(barred) and not name.startswith(allowed)
    ]
    assert not faults


def test_no_modules_import_each_other_in_a_circle():
    needs = {
        module: {one for name in imports(module) for one in (name, name.rpartition(".")[0]) if one in MODULES}
        for module in MODULES
    }
    assert set(TopologicalSorter(needs).static_order()) == set(MODULES)


def is_private(name):
    return name.startswith("_") and not name.startswith("__")


def code_of(path):
    text = path.read_text(encoding="utf-8")
    if path.suffix == ".py":
        return text
    cells = (cell for cell in json.loads(text)["cells"] if cell["cell_type"] == "code")
    return "\n".join("".join(cell["source"]) for cell in cells)


def test_no_private_name_is_imported():
    """The package's own private modules, such as `_kernels`, are there to be imported by it."""
    files = [*files_under(NOTEBOOKS, "*.ipynb"), *PACKAGE.glob("*.py")]
    files += [path for name in ("tests", "tools", "benchmarks") for path in files_under(ROOT / name, "*.py")]
    faults = [
        (path.name, alias.name)
        for path in files
        for node in ast.walk(ast.parse(code_of(path)))
        if isinstance(node, ast.ImportFrom)
        for alias in node.names
        if is_private(alias.name) and not any(PACKAGE.glob(f"{alias.name}*"))
    ]
    assert not faults


def private_uses(tree):
    """The private attributes that a module uses, other than its own classes' and those of named tuples."""
    own = {"_replace", "_asdict", "_fields"}
    for node in ast.walk(tree):
        if isinstance(node, ast.FunctionDef):
            own.add(node.name)
        elif isinstance(node, ast.AnnAssign):
            own.add(ast.unparse(node.target))
    return [
        node.attr
        for node in ast.walk(tree)
        if isinstance(node, ast.Attribute)
        and is_private(node.attr)
        and node.attr not in own
        and ast.unparse(node.value) not in ("self", "cls", "super()")
    ]


def test_no_module_reaches_into_another():
    """python-docx has no public way to some parts of a document."""
    modules = {name: path for name, path in MODULES.items() if name != "salmon_core.report.word"}
    uses = {name: private_uses(ast.parse(code_of(path))) for name, path in modules.items()}
    assert not {name: attributes for name, attributes in uses.items() if attributes}


def is_flag(node):
    if isinstance(node, ast.Call):
        return ast.unparse(node.func) in ("bool", "any", "all", "isinstance")
    return isinstance(node, ast.Compare) or (isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.Not))


def is_text_or_list(node):
    is_text = isinstance(node, ast.Constant) and isinstance(node.value, str)
    return is_text or isinstance(node, ast.JoinedStr | ast.List | ast.Tuple)


def test_no_text_or_list_is_multiplied_by_a_condition():
    faults = [
        (name, node.lineno)
        for name, path in MODULES.items()
        for node in ast.walk(ast.parse(code_of(path)))
        if isinstance(node, ast.BinOp)
        and isinstance(node.op, ast.Mult)
        and is_text_or_list(node.left)
        and is_flag(node.right)
    ]
    assert not faults


def test_a_folder_holds_about_fifteen_notebooks_at_most():
    folders = Counter(path.parent for path in files_under(NOTEBOOKS, "*.ipynb"))
    assert not {folder: count for folder, count in folders.items() if count > 16}


def test_an_analysis_does_not_load_the_charting_library():
    program = "import sys, salmon_core as sc; sc.analyze(sc.load_study('nicola'), 200); sys.exit('altair' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0


@pytest.mark.parametrize("name", salmon_core.__all__)
def test_every_public_name_has_readable_help(name):
    assert "numpy._typing" not in pydoc.render_doc(getattr(salmon_core, name))
