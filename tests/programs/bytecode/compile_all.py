"""Compiles the files named as the user's own, and keeps every code object in `codes`."""

import sys

# What the standard library has little or none of. Each version takes those that it can.
RARE = [
    "try:\n  pass\nexcept* ValueError:\n  from os import *",
    "match x:\n  case [1, *rest]: pass\n  case {'a': 1, **rest}: pass\n  case C(1, b=2): pass",
    "async def f():\n  async for x in y:\n    async with x:\n      yield +x, f'{x!a:>{y}}', [*x], (*x,)",
    "def f[T: int, U: (int, str), *V, **P](x: T): pass\ntype A[T] = list[T]\nclass C[T]: y: T",
    "def f[T = int](): pass",
    "t'{x!r:>5} {y}'",
    "lazy import json\nlazy from os import path",
    "\n".join(f"name{number} = {number}.5" for number in range(300)),
]


def walk(code):
    yield code
    for constant in code.co_consts:
        if isinstance(constant, type(code)):
            yield from walk(constant)


def compile_all(paths):
    sources = [open(path, encoding="utf-8").read() for path in paths]
    for number, source in enumerate(sources + RARE):
        try:
            yield from walk(compile(source, f"/sample/file{number}.py", "exec", dont_inherit=True))
        except SyntaxError:
            assert source in RARE


if __name__ == "__main__":
    codes = list(compile_all(sys.argv[1:]))
