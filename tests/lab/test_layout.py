"""Which way imports run inside the lab, wherever in a file they stand."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

import nextbit.lab

LAB = Path(nextbit.lab.__file__).parent
LAYERS = [
    ["columns", "progress", "wording"],
    ["data"],
    ["input", "fitting"],
    ["findings"],
    ["output"],
    ["figures"],
    ["bank_tuning", "comparison", "prediction", "tuning"],
]
MODULES = {
    ".".join(path.relative_to(LAB).with_suffix("").parts).removesuffix(".__init__"): path
    for path in LAB.rglob("*.py")
    if path != LAB / "__init__.py"
}


def imports_of(module):
    for node in ast.walk(ast.parse(MODULES[module].read_text("utf-8"))):
        if isinstance(node, ast.Import):
            assert not any(alias.name.startswith("nextbit.lab") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0
            if node.module.startswith("nextbit.lab"):
                for alias in node.names:
                    name = f"{node.module}.{alias.name}".removeprefix("nextbit.lab.")
                    yield name if name in MODULES else name.rpartition(".")[0]


def test_a_folder_imports_only_from_those_below_it():
    layer = {part: height for height, parts in enumerate(LAYERS) for part in parts}
    upward = [
        (module, imported)
        for module in MODULES
        for imported in imports_of(module)
        if (own := module.partition(".")[0]) != (other := imported.partition(".")[0])
        and layer[other] >= layer[own]
    ]
    assert upward == []


def test_no_modules_import_each_other_in_a_circle():
    graph = {module: set(imports_of(module)) for module in MODULES}
    assert set(TopologicalSorter(graph).static_order()) == set(MODULES)
