"""The direction of imports, and the public API."""

import ast
import importlib.util
import inspect
import re
from pathlib import Path

import pytest

import tailcore as tc

ROOT = Path(__file__).parent.parent
# A package may import from its own layer and those below. The modules at the top level are below them all.
LAYERS = {"cli": 4, "report": 3, "measures": 2, "stats": 1, "data": 1}


def imports(path):
    """Each tailcore module that a file imports, and whether it does so inside a function."""
    package = ".".join(path.relative_to(ROOT).parts[:-1])
    tree = ast.parse(path.read_text(encoding="utf-8"))
    deferred = {node for scope in ast.walk(tree) if isinstance(scope, ast.FunctionDef) for node in ast.walk(scope)}
    for node in ast.walk(tree):
        if isinstance(node, ast.Import | ast.ImportFrom):
            relative = isinstance(node, ast.ImportFrom) and "." * node.level + (node.module or "")
            base = f"{importlib.util.resolve_name(relative, package)}." if relative else ""
            for alias in node.names:
                first, *rest = (base + alias.name).split(".")
                if first == "tailcore":
                    yield rest, node in deferred


def test_imports_point_one_way():
    sources = [path for path in ROOT.glob("tailcore/**/*.py") if path.parent.name != "tailcore" or path.stem[0] != "_"]
    backwards = []
    for path in sources:
        own = path.relative_to(ROOT / "tailcore").parts
        for target, deferred in imports(path):
            upward = LAYERS.get(target[0], 0) > LAYERS.get(own[0], 0)
            sideways = own[0] == target[0] == "measures" and own[1] != target[1]
            if upward or sideways:
                backwards.append(("/".join(own), ".".join(target), deferred))
    assert backwards == [("results.py", "report.plots.plot", True)]


def test_the_core_knows_neither_pandas_nor_the_package():
    sources = list(ROOT.glob("tailcore_ext/*/*.p[xy]*"))
    assert sources
    assert [path.name for path in sources if re.search(r"(import|from) (pandas|tailcore)\b", path.read_text())] == []


@pytest.mark.parametrize("name", [name for name in tc.__all__ if inspect.isfunction(getattr(tc, name))])
def test_a_public_function_has_an_example_and_a_place_in_the_manual(name):
    assert ">>>" in getattr(tc, name).__doc__
    assert any(re.search(rf"\b{name}\b", page.read_text(encoding="utf-8")) for page in ROOT.glob("docs/*.md"))
