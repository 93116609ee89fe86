"""Rewrites what the user types, where a name at the prompt means more than Python would make of it."""

import ast
import re

# The extension's `Names` answers to both of these.
CONVENIENCE_PREFIX = "__unstep_convenience_"
NAMES = ".names"

_TEXT_OR_CONVENIENCE = re.compile(
    r"""(?s)(\b(?i:r?[ft]|[ft]r))?"""
    r"""('''(?:\\.|[^\\])*?'''|\"\"\"(?:\\.|[^\\])*?\"\"\"|'(?:\\.|[^\\'\n])*'|"(?:\\.|[^\\"\n])*"|\#[^\n]*)"""
    r"""|\$(?=[^\W\d])"""
)
_BRACE_OR_FIELD = re.compile(r"\{\{|\{(?:[^{}]|\{[^{}]*\})*\}")


def spell_out(source: str) -> str:
    """Replace each `$name` with an identifier, except in comments and in the text of strings."""

    def replace(found: re.Match[str]) -> str:
        if found[1]:
            return found[1] + _BRACE_OR_FIELD.sub(lambda field: spell_out(field[0]), found[2])
        return found[2] or CONVENIENCE_PREFIX

    return _TEXT_OR_CONVENIENCE.sub(replace, source)


def _is_private(name: str) -> bool:
    return name.startswith("__") and not name.endswith("__") and not name.startswith(CONVENIENCE_PREFIX)


def has_private_names(tree: ast.AST) -> bool:
    return any(_is_private(getattr(node, "id", getattr(node, "attr", ""))) for node in ast.walk(tree))


class PrivateNames(ast.NodeTransformer):
    """Turns `__name` into `_Class__name`, as the compiler does inside a class."""

    def __init__(self, class_name: str) -> None:
        self.prefix = "_" + class_name.lstrip("_") if class_name.lstrip("_") else ""

    def visit_Name(self, node: ast.Name) -> ast.AST:
        node.id = self.prefix + node.id if _is_private(node.id) else node.id
        return node

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        node.attr = self.prefix + node.attr if _is_private(node.attr) else node.attr
        return self.generic_visit(node)

    def visit_ClassDef(self, node: ast.ClassDef) -> ast.AST:
        return node


class GlobalNames(ast.NodeTransformer):
    """Makes the names of a `global` statement reach past the frame's own."""

    def __init__(self) -> None:
        self.declared: set[str] = set()

    def visit_Global(self, node: ast.Global) -> ast.AST:
        self.declared.update(node.names)
        return ast.Pass()

    def visit_Name(self, node: ast.Name) -> ast.AST:
        if node.id not in self.declared:
            return node
        module = ast.Call(ast.Attribute(ast.Name(NAMES, ast.Load()), "globals", ast.Load()), [], [])
        return ast.Subscript(module, ast.Constant(node.id), node.ctx)

    def visit_NamedExpr(self, node: ast.NamedExpr) -> ast.AST:
        node.value = self.visit(node.value)
        return node

    def _leave(self, node: ast.AST) -> ast.AST:
        return node

    visit_FunctionDef = visit_AsyncFunctionDef = visit_ClassDef = visit_Lambda = _leave
