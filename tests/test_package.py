"""The package as a whole: what it exports, and which way its imports run."""

import ast
import inspect
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import nextbit
from nextbit.models.spec import MODELS

PACKAGE = Path(nextbit.__file__).parent
LAYERS = [
    ["errors", *(path.name.partition(".")[0] for path in PACKAGE.glob("_[!_]*"))],
    ["models"],
    ["coding", "compressor", "forecasting", "theory"],
    ["contract"],
    ["integrations", "lab"],
    ["cli"],
]
COMPRESSOR_LAYERS = [
    ["arguments", "cancel", "counter"],
    ["dictionary", "pipeline", "planning"],
    ["options"],
    ["reading", "writing"],
    ["recovery", "seeking"],
    ["saving"],
    ["costs", "file", "incremental", "oneshot"],
    ["lzma_names"],
    ["__init__"],
]


def imported_from_compressor(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.module == "nextbit.compressor":
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module.startswith("nextbit.compressor."):
            yield node.module.split(".")[2]


def imported_parts(path):
    """The top-level parts of nextbit that a file imports."""
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.module == "nextbit":
            yield from (nextbit._HOME.get(alias.name, alias.name) for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module.startswith("nextbit."):
            yield node.module.split(".")[1]


def test_imports_run_one_way():
    layer = {part: height for height, parts in enumerate(LAYERS) for part in parts}
    upward = [
        (path.name, part)
        for path in PACKAGE.rglob("*.py")
        if (own := path.relative_to(PACKAGE).parts[0].removesuffix(".py")) != "__init__"
        for part in imported_parts(path)
        if part not in (own, "__version__") and layer[part] >= max(layer[own], 1)
    ]
    assert upward == []


def test_imports_run_one_way_within_the_compressor():
    layer = {part: height for height, parts in enumerate(COMPRESSOR_LAYERS) for part in parts}
    folder = PACKAGE / "compressor"
    upward = [
        (path.name, part)
        for path in folder.rglob("*.py")
        for own in [path.relative_to(folder).parts[0].removesuffix(".py")]
        for part in imported_from_compressor(path)
        if part != own and layer[part] >= layer[own]
    ]
    assert upward == []


def test_the_stub_lists_what_the_package_exports():
    stub = ast.parse((PACKAGE / "__init__.pyi").read_text("utf-8"))
    listed = {node.names[0].name for node in stub.body if isinstance(node, ast.ImportFrom)}
    assert listed == set(dir(nextbit)) - {"__version__"}


def test_every_export_exists_and_is_documented():
    assert [name for name in nextbit.__all__ if not getattr(nextbit, name).__doc__] == []


def test_every_model_is_exported():
    assert all(getattr(nextbit, name) is model for name, model in MODELS.items())


def test_importing_the_package_loads_none_of_its_parts():
    code = "import sys, nextbit; print([m for m in sys.modules if m.startswith('nextbit.')])"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "[]\n"


def public_functions():
    """Each exported function, and each method and property of an exported class."""
    for part in "", ".coding", ".theory", ".lab", ".integrations":
        module = import_module(f"nextbit{part}")
        for item in (getattr(module, name) for name in module.__all__):
            for owner in item.__mro__ if inspect.isclass(item) else [None]:
                for member in [item] if owner is None else vars(owner).values():
                    for wrapped in "fget", "func", "__func__":
                        member = getattr(member, wrapped, member)
                    if inspect.isfunction(member) and member.__module__.startswith("nextbit"):
                        yield member


def test_every_public_function_has_a_signature():
    """From Python 3.14 annotations are evaluated late, when a method may hide a module's name."""
    functions = [*public_functions()]
    assert len(functions) > 200
    for function in functions:
        inspect.signature(function)
    hidden = [
        (path.name, method.name, part.value.id)
        for path in PACKAGE.rglob("*.py")
        for owner in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(owner, ast.ClassDef)
        for methods in [[node for node in owner.body if isinstance(node, ast.FunctionDef)]]
        for method in methods
        for annotated in (method.args, method.returns or method.args)
        for part in ast.walk(annotated)
        if isinstance(part, ast.Attribute) and isinstance(part.value, ast.Name)
        if part.value.id in {each.name for each in methods}
    ]
    assert hidden == []
