"""What a prompt needs of Python itself: statements, completion, macros and the shape of source text."""

import ast
import builtins
import codeop
import contextlib
import re
import sys
import types
import warnings
from typing import TYPE_CHECKING, Any

from unstep._values import expressions, printing, runtime, spelling, styles

if TYPE_CHECKING:
    from unstep._native import Names

_MAX_WRAPPERS = 32
_CONSOLE = "<console>"


def execute(source: str, names: "Names", with_traceback: bool) -> str | None:
    """Run statements. `with_traceback` turns an exception into the text that the interpreter would print."""

    def display(value: object) -> None:
        if value is not None:
            print(styles.whole(names.copies, value))

    hook, sys.displayhook = sys.displayhook, display
    try:
        expressions.execute(source, names, _CONSOLE if with_traceback else "<stdin>")
    except Exception as error:
        if not with_traceback:
            raise
        return _traceback(error)
    finally:
        sys.displayhook = hook
    return None


def _traceback(error: Exception) -> str:
    import traceback

    if type(error) is SyntaxError and error.filename == _CONSOLE:
        return "".join(traceback.format_exception_only(error)).rstrip()
    lines = ["Traceback (most recent call last):"]
    for frame, number in traceback.walk_tb(error.__traceback__):
        if frame.f_globals.get("__package__") != __package__:
            lines.append(f'  File "{frame.f_code.co_filename}", line {number}, in {frame.f_code.co_name}')
    return "\n".join([*lines, styles.exception(error)])


def is_incomplete(source: str) -> bool:
    # One line that is a whole compound statement runs at once, as in pdb.
    ending = "" if "\n" in source else "\n"
    try:
        with warnings.catch_warnings(action="ignore"):
            return codeop.compile_command(spelling.spell_out(source) + ending, "<stdin>", "single") is None
    except (SyntaxError, ValueError, OverflowError):
        return False


def complete(text: str, names: "Names") -> list[str]:
    found = re.search(r"\$?[\w.]*$", text)
    parent, dot, start = (found[0] if found else "").rpartition(".")
    if dot:
        candidates = dir(expressions.Expression(f"[{parent}]")(names)[0])
    elif start.startswith("$"):
        candidates = [f"${name}" for name in names.convenience_names()]
    else:
        candidates = [*names.keys(), *(dir(builtins) if start else ())]
    matching = {name for name in candidates if name.startswith(start) and name.lstrip("$").isidentifier()}
    public = {name for name in matching if not name.startswith("_")}
    return sorted(parent + dot + name for name in (matching if start else public) - {"__unstep__"})


def expand_macro(source: str, arguments: list[str]) -> list[str]:
    commands = eval(source, {})(*arguments)
    commands = [commands] if isinstance(commands, str) else commands
    if not isinstance(commands, (list, tuple)) or not all(isinstance(command, str) for command in commands):
        raise TypeError(f"a macro must give a string or a list of strings, not {commands!r}")
    return list(commands)


def line_part(line: str, interesting: bool) -> str:
    """A line as something that can run alone. Of a compound statement that is its header's expression."""
    line = re.sub(r"^(el(?=if\b)|async\s+)", "", line.strip())
    for text in (line, f"{line}\n pass", f"{line}\n case _: pass"):
        with contextlib.suppress(SyntaxError, ValueError, IndexError):
            part = _part(ast.parse(text).body[0], interesting)
            return (part and ast.get_source_segment(text, part)) or line
    return line


def _part(statement: ast.stmt, interesting: bool) -> ast.expr | None:
    match statement:
        case ast.If(part) | ast.While(part) | ast.For(iter=part) | ast.Match(part):
            return part
        case ast.With([first, *_]):
            return first.context_expr
        case ast.Return(value) | ast.Expr(ast.Yield(value)):
            return value
        case ast.Assert(value) | ast.Raise(value) if interesting:
            return value
        case ast.Assign(value=value) | ast.AugAssign(value=value) | ast.AnnAssign(value=value) if interesting:
            return value
    return None


def definition(value: Any) -> Any:
    """The function inside methods, properties and decorators, or else the value itself."""
    inner: Any
    for _ in range(_MAX_WRAPPERS):
        if isinstance(value, types.MethodType):
            inner = value.__func__
        elif isinstance(value, runtime.Function):
            inner = getattr(value, "__wrapped__", None)
        else:
            attributes = {} if isinstance(value, runtime.Lazy) else printing.own_attributes(value)
            inner = next(
                (attributes[name] for name in ("__wrapped__", "__func__", "fget") if name in attributes), None
            )
        if inner is None:
            break
        value = inner
    return value


def block(source: str, first: int) -> list[str]:
    """The lines of the definition that starts at line `first`, or for 0 all of them."""
    import inspect
    import tokenize

    lines = [line + "\n" for line in source.removesuffix("\n").split("\n")]
    if first:
        lines = lines[first - 1 :]
        with contextlib.suppress(tokenize.TokenError, SyntaxError):
            lines = inspect.getblock(lines)
    return [line[:-1] for line in lines]
