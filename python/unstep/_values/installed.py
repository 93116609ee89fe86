"""Finds a library's object in this process. Only a trusted trace may name one."""

import functools
import importlib
from typing import Any


def imported(module: object, qualname: str) -> Any:
    """The object of this name in the library that is installed here."""
    if not isinstance(module, str) or module == "__main__" or "<" in qualname:
        raise TypeError(f"{qualname} is library code that cannot be imported by name")
    return functools.reduce(getattr, qualname.split("."), importlib.import_module(module))
