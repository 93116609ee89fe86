"""Running recorded code. Only a trusted trace gets here."""

import functools
import glob
import os
import sys
import types
import warnings
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

from unstep._values import runtime, spelling
from unstep._values.installed import imported
from unstep._values.missing import Missing
from unstep._values.origins import origin_of
from unstep._values.variables import Variables

if TYPE_CHECKING:
    from unstep._native import Copies, Names

_SCALARS = (int, float, complex, str, bytes, type(None))
# The text of each file that was compiled here, for a recording of a call into it.
_sources: dict[str, str] = {}


def function(copies: "Copies", identity: int, free_names: list[str], closure: Any) -> Any:
    """A real function compiled from the recorded source, or a stand-in that says why there is none."""
    recorded = runtime.Function(copies, identity)
    try:
        code = _find_code(recorded.__code__)
        cells = dict(zip(free_names, closure or (), strict=True))
        own_cells = tuple(cells.get(name) or types.CellType() for name in code.co_freevars)
        made = types.FunctionType(code, copies.globals_of(identity), recorded.__name__, None, own_cells)
        made.__qualname__, made.__module__ = recorded.__qualname__, recorded.__module__
    except (SyntaxError, LookupError, TypeError, ValueError) as error:
        return runtime.Function(copies, identity, obstacle=str(error))
    return made


def fill_function(made: Any, defaults: Any, keyword_defaults: Any) -> None:
    if isinstance(made, types.FunctionType):
        made.__defaults__ = defaults if isinstance(defaults, tuple) else None
        made.__kwdefaults__ = keyword_defaults if isinstance(keyword_defaults, dict) else None


@functools.lru_cache(maxsize=64)
def _compiled(source: str, file: str) -> dict[tuple[str, int], list[types.CodeType]]:
    with warnings.catch_warnings(action="ignore"):
        module = compile(source, file, "exec", dont_inherit=True)
    _sources[file] = source
    found: dict[tuple[str, int], list[types.CodeType]] = {}
    for code in _nested_codes(module):
        found.setdefault((code.co_name, code.co_firstlineno), []).append(code)
    return found


def _nested_codes(code: types.CodeType) -> Iterator[types.CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _nested_codes(constant)


def _find_code(recorded: Any) -> types.CodeType:
    if not isinstance(recorded.co_source, str):
        raise LookupError("its source was not recorded")
    found = _compiled(recorded.co_source, recorded.co_filename).get(
        (recorded.co_name, recorded.co_firstlineno), []
    )
    # Several lambdas may start on one line.
    traits: list[Callable[[Any], object]] = [
        lambda code: (code.co_qualname, code.co_argcount, code.co_names),
        lambda code: code.co_linetable,
        lambda code: code.co_code,
        lambda code: [value for value in code.co_consts if isinstance(value, _SCALARS)],
    ]
    for trait in traits:
        if len(found) > 1:
            found = [code for code in found if trait(code) == trait(recorded)] or found
    if len({(code.co_code, code.co_names, code.co_consts) for code in found}) != 1:
        raise LookupError("it cannot be told from its source")
    return found[0]


def construct(owner: type, cls: type, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
    """`owner.__new__(cls, ...)`, for a stand-in class that has no `__new__` which can run."""
    if owner is cls and _is_library(cls):
        return imported(cls.__module__, cls.__qualname__)(*arguments, **keywords)
    inherited: Any = super(owner, cls).__new__  # type: ignore[arg-type]
    return inherited(cls) if inherited is object.__new__ else inherited(cls, *arguments, **keywords)


def _is_library(cls: type) -> bool:
    origin = origin_of(cls)
    if (origin and origin.native) or cls.__module__.partition(".")[0] in sys.stdlib_module_names:
        return cls.__module__ != "__main__"
    initializer = vars(cls).get("__init__")
    return isinstance(initializer, Missing) or (
        isinstance(initializer, runtime.Function) and not runtime.is_written_by_user(initializer)
    )


def record(source: str, names: "Names", path: os.PathLike[str]) -> None:
    """Run statements under the recorder. An exception that they raise is also the new trace's failure."""
    from unstep._record import record

    source = spelling.spell_out(source)
    mentioned = {
        name for code in _nested_codes(compile(source, "<string>", "exec")) for name in code.co_names
    }
    variables = {name: names[name] for name in mentioned if name in names}
    # The recorder reads a dict as it is, and would not see the names that are rebuilt on demand.
    loaded = 0
    while len(in_use := names.copies.globals_in_use()) > loaded:
        loaded = len(in_use)
        for namespace in in_use:
            namespace.update(Variables(namespace.names))
    files = ["**/<string>", *map(glob.escape, _sources)]
    with record(path, include=files, no_redact=True):
        # It takes a file's text from the latest `compile` that it saw, and the file may not exist here.
        with warnings.catch_warnings(action="ignore"):
            for file, text in _sources.items():
                compile(text, file, "exec", dont_inherit=True)
        exec(source, variables)
