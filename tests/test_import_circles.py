"""No module of the package leads back to itself, even by an import in a function or for types."""

import ast
import graphlib
from importlib.util import resolve_name
from pathlib import Path

import pytest

import nextbit


def module_paths(package):
    """Each module's file, by its dotted name."""
    return {
        ".".join(path.relative_to(package.parent).with_suffix("").parts).removesuffix(
            ".__init__"
        ): path
        for path in package.rglob("*.py")
    }


def imported_names(module, path):
    """The dotted name of everything that a file imports, wherever in the file it does so."""
    package = module if path.stem == "__init__" else module.rpartition(".")[0]
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            source = resolve_name("." * node.level + (node.module or ""), package)
            for alias in node.names:
                is_lazy = source == "nextbit" and alias.name in nextbit._HOME
                yield f"{source}.{nextbit._HOME[alias.name] if is_lazy else alias.name}"


def find_circle(package):
    """The modules of one circle, or an empty set."""
    paths = module_paths(package)
    imports = {
        module: {
            name if name in paths else name.rpartition(".")[0]
            for name in imported_names(module, path)
        }
        for module, path in paths.items()
    }
    try:
        graphlib.TopologicalSorter(imports).prepare()
    except graphlib.CycleError as error:
        return set(error.args[1])
    return set()


def test_the_package_has_no_import_circle():
    assert find_circle(Path(nextbit.__file__).parent) == set()


@pytest.mark.parametrize(
    "way_back",
    [
        "import toy.first",
        "from toy import first",
        "from .first import name",
        "def later():\n    from toy.first import name",
        "if TYPE_CHECKING:\n    from toy.first import name",
    ],
)
def test_a_circle_is_found_however_it_is_written(tmp_path, way_back):
    (package := tmp_path / "toy").mkdir()
    (package / "first.py").write_text("from toy.second import name")
    (package / "second.py").write_text(way_back)
    assert find_circle(package) == {"toy.first", "toy.second"}
