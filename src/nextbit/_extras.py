"""Imports of optional dependencies, which say how to install what is missing."""

import importlib
from types import ModuleType


def require(module: str, extra: str) -> ModuleType:
    """Import `module`, which comes with the optional dependency group `extra`."""
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        raise ModuleNotFoundError(
            f"{error.name} is not installed; in the nextbit source folder, "
            f'run: pip install ".[{extra}]"',
            name=error.name,
        ) from None
