"""No private name is imported from one folder into another."""

import ast
import importlib.util
from pathlib import Path

import pytest

from tests.support import FOLDERS, ROOT


def private_imports(source, folder):
    """The private names that a module in `folder` imports from other folders."""
    package = ".".join(("mamemi", *folder.parts))
    names = []
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            base = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            names += [f"{base}.{alias.name}" for alias in node.names]
    return [
        name
        for name in names
        if name.startswith("mamemi.") and "._" in name and not _is_beside(name, package)
    ]


def _is_beside(name, package):
    """Whether the first private part is a module of `package`, or a name in one of its modules."""
    holder = name.partition("._")[0]
    is_module = not ROOT.joinpath(*holder.split(".")[1:]).is_dir()
    return (holder.rpartition(".")[0] if is_module else holder) == package


@pytest.mark.parametrize(
    ("line", "private"),
    [
        ("from mamemi.golden._jit import jit", True),
        ("from mamemi.golden.model import _step", True),
        ("from .readers import _rate", True),
        ("import mamemi.golden._jit", True),
        ("from .files import _helper", False),
        ("from ._signal import prepare", False),
        ("from mamemi.golden import Config", False),
    ],
)
def test_the_check_sees_each_form(line, private):
    assert bool(private_imports(line, Path("ecg"))) == private


@pytest.mark.parametrize("top", [*FOLDERS, "benchmarks", "examples"])
def test_no_private_name_crosses_folders(top):
    found = {
        str(path): private_imports(path.read_text("utf-8"), path.parent.relative_to(ROOT))
        for path in (ROOT / top).rglob("*.py")
    }
    assert not {path: names for path, names in found.items() if names}
