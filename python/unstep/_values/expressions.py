"""Compiles what the user types, so that a path such as `a.b[3]` rebuilds only the value at its end."""

import ast
import builtins
import types
import warnings
from typing import TYPE_CHECKING, Any

from unstep._values import spelling, surroundings
from unstep._values.spelling import CONVENIENCE_PREFIX, NAMES, spell_out
from unstep._values.variables import Merged

if TYPE_CHECKING:
    from unstep._native import Names

_AWAITS = 0x80
_NO_GLOBALS = {"__builtins__": builtins}


class _Paths(ast.NodeTransformer):
    """Turns `a.b[i]` into `names.path('a').attribute('b').item(i).get()`."""

    def __init__(self, tree: ast.AST) -> None:
        self.inner_names = {node.arg for node in ast.walk(tree) if isinstance(node, ast.arg)}
        for node in ast.walk(tree):
            if isinstance(node, ast.comprehension):
                self.inner_names.update(
                    name.id for name in ast.walk(node.target) if isinstance(name, ast.Name)
                )

    def path(self, node: ast.expr) -> ast.expr | None:
        """The expression that gives the `Path` to `node`, if it is one."""
        if not isinstance(getattr(node, "ctx", None), ast.Load):
            return None
        if isinstance(node, ast.Name) and node.id not in (*self.inner_names, NAMES):
            return _call(ast.Name(NAMES, ast.Load()), "path", ast.Constant(node.id))
        if isinstance(node, ast.Attribute) and (parent := self.path(node.value)):
            return _call(parent, "attribute", ast.Constant(node.attr))
        if isinstance(node, ast.Attribute) and node.attr in surroundings.CHECKED_ATTRIBUTES:
            start = _call(ast.Name(NAMES, ast.Load()), "path_from", self.visit(node.value))
            return _call(start, "attribute", ast.Constant(node.attr))
        if isinstance(node, ast.Subscript) and (parent := self.path(node.value)):
            return _call(parent, "item", self.visit(node.slice))
        return None

    def visit_Attribute(self, node: ast.expr) -> ast.AST:
        path = self.path(node)
        return _call(path, "get") if path else self.generic_visit(node)

    visit_Subscript = visit_Attribute

    def visit_Name(self, node: ast.Name) -> ast.AST:
        # As a path, an unset `$name` raises the KeyError that it does in pdb.
        return self.visit_Attribute(node) if node.id.startswith(CONVENIENCE_PREFIX) else node

    def visit_Call(self, node: ast.Call) -> ast.AST:
        match node:
            case ast.Call(ast.Name("len") as function, [argument], []) if path := self.path(argument):
                return _call(path, "length", function)
            case ast.Call(ast.Name("isinstance") as function, [value, cls], []) if (
                path := self.path(value)
            ) and (other := self.path(cls)):
                return _call(path, "is_instance", other, function)
            case ast.Call(ast.Attribute(mapping, "get"), [_] | [_, _], []) if (
                not any(isinstance(argument, ast.Starred) for argument in node.args)
            ) and (path := self.path(mapping)):
                return _call(path, "get_entry", *map(self.visit, node.args))
        return self.generic_visit(node)

    def visit_UnaryOp(self, node: ast.UnaryOp) -> ast.AST:
        if isinstance(node.op, ast.Not) and (path := self.path(node.operand)):
            return ast.UnaryOp(node.op, _call(path, "is_true"))
        return self.generic_visit(node)

    def visit_Compare(self, node: ast.Compare) -> ast.AST:
        match node:
            case ast.Compare(left, [ast.Is() | ast.IsNot() as test], [right]):
                sides = [self.path(side) or self.visit(side) for side in (left, right)]
                same = _call(ast.Name(NAMES, ast.Load()), "is_same", *sides)
                return same if isinstance(test, ast.Is) else ast.UnaryOp(ast.Not(), same)
            case ast.Compare(left, [ast.Eq() | ast.NotEq() as test], [right]) if (
                path := self.path(left)
            ) and (other := self.path(right)):
                return _call(path, "compare", other, ast.Constant(isinstance(test, ast.Eq)))
            case ast.Compare(left, [ast.In() | ast.NotIn() as test], [right]) if path := self.path(right):
                found = _call(ast.Name(NAMES, ast.Load()), "is_in", self.visit(left), path)
                return found if isinstance(test, ast.In) else ast.UnaryOp(ast.Not(), found)
        return self.generic_visit(node)

    def _leave(self, node: ast.AST) -> ast.AST:
        return node

    visit_FunctionDef = visit_AsyncFunctionDef = visit_ClassDef = visit_match_case = _leave


def _call(target: ast.expr, method: str, *arguments: ast.expr) -> ast.expr:
    return ast.Call(ast.Attribute(target, method, ast.Load()), list(arguments), [])


def _compile(tree: Any, file: str, mode: str) -> types.CodeType:
    with warnings.catch_warnings(action="ignore"):
        flags = ast.PyCF_ALLOW_TOP_LEVEL_AWAIT
        code: types.CodeType = compile(ast.fix_missing_locations(tree), file, mode, flags, dont_inherit=True)
    return code


def _evaluate(code: types.CodeType, names: "Names", *namespaces: Any) -> Any:
    if not code.co_flags & _AWAITS:
        return eval(code, *namespaces)
    if not names.copies.trusted:
        raise TypeError("await runs the recorded program's code, which needs --trust")
    import asyncio

    return asyncio.run(eval(code, *namespaces))


def _computes(tree: ast.AST) -> bool:
    kinds = (ast.BinOp, ast.AugAssign, ast.Call, ast.Compare, ast.JoinedStr, ast.Await)
    return any(isinstance(node, kinds) for node in ast.walk(tree))


class Expression:
    """A compiled expression. If it is a path, running it gives a `Path` and rebuilds nothing."""

    def __init__(self, source: str, class_name: str = "") -> None:
        tree = ast.parse(spell_out(source).strip(), "<string>", "eval")
        self.source = source
        # Its versions for the classes that it was run in, if its meaning depends on those.
        self.in_class: dict[str, Expression] | None = None
        if class_name:
            tree = spelling.PrivateNames(class_name).visit(tree)
        elif spelling.has_private_names(tree):
            self.in_class = {}
        self.may_mutate = any(
            isinstance(node, (ast.Call, ast.NamedExpr, ast.Await)) for node in ast.walk(tree)
        )
        self.computes = _computes(tree)
        nested = (ast.Lambda, ast.comprehension)
        self.has_scopes = any(isinstance(node, nested) for node in ast.walk(tree))
        paths = _Paths(tree)
        path = paths.path(tree.body)
        tree.body = path or paths.visit(tree.body)
        self.code = _compile(tree, "<string>", "eval")

    def __call__(self, names: "Names") -> Any:
        if self.in_class is not None and (class_name := _class_name(names)):
            if class_name not in self.in_class:
                self.in_class[class_name] = Expression(self.source, class_name)
            return self.in_class[class_name](names)
        return surroundings.computed(names, lambda: self._run(names)) if self.computes else self._run(names)

    def _run(self, names: "Names") -> Any:
        if not self.has_scopes:
            return _evaluate(self.code, names, _NO_GLOBALS, names)
        return _run(self.code, names, {})


def _class_name(names: "Names") -> str:
    return (names.enclosing_class() or "").rpartition(".")[2]


def execute(source: str, names: "Names", file: str) -> None:
    """Run statements as the interactive interpreter does, through `sys.displayhook`."""
    tree = ast.Interactive(ast.parse(spell_out(source), file).body)
    tree = spelling.GlobalNames().visit(spelling.PrivateNames(_class_name(names)).visit(tree))
    # A class's body reads its globals past any `__missing__`.
    bodies = [node for node in ast.walk(tree) if isinstance(node, ast.ClassDef)]
    read = {node.id for body in bodies for node in ast.walk(body) if isinstance(node, ast.Name)}
    ready = {name: names[name] for name in read if name in names}
    code = _compile(_Paths(tree).visit(tree), file, "single")
    surroundings.computed(names, lambda: _run(code, names, ready))


def _run(code: types.CodeType, names: "Names", ready: dict[str, Any]) -> Any:
    merged = Merged(names)
    merged.update(ready)
    try:
        return _evaluate(code, names, merged)
    finally:
        merged.flush()
