"""Seeded programs whose generators and coroutines are resumed, thrown into, closed and dropped at random."""

import random
import textwrap

PRELUDE = """
import contextlib, types

@types.coroutine
def pause(label):
    return (yield label)

class Pair:
    def __iter__(self):
        return iter((1, 2))

class Guard:
    def __init__(self, log):
        self.log = log
    def __enter__(self):
        self.log.append("in")
    def __exit__(self, kind, error, traceback):
        return kind is IndexError
    async def __aenter__(self):
        await pause("in")
    async def __aexit__(self, kind, error, traceback):
        self.log.append("out")

@contextlib.contextmanager
def guard(log):
    try:
        yield
    finally:
        log.append("out")

async def stream(count):
    for number in range(count):
        await pause(number)
        yield [number]

def drive(starts, moves):
    running = [None] * 3
    for place, start, move in moves.split():
        place, start = int(place), int(start)
        try:
            if running[place] is None:
                running[place] = starts[start](place, [])
                running[place].send(None)
            elif move == "s":
                running[place].send([place])
            elif move == "c":
                running[place].close()
                running[place] = None
            else:
                running[place].throw(KeyError() if move == "k" else IndexError())
        except Exception:
            running[place] = None
    for left in filter(None, running):
        with contextlib.suppress(Exception):
            left.close()
"""
STATEMENTS = [
    "log.append(count)",
    "count += 1",
    "made = [count, log]",
    "made = sum(item + count for item in Pair())",
    "made = [item for item in Pair()]",
    "made = (lambda: count)()",
    "if count == 3: raise IndexError",
    "if count == 4: return log",
]
# Waiting, handing over to another function, and blocks of one's own kind.
GENERATOR = "made = yield count", "made = yield from {}(count, log)", ["for made in {}(count, log):"]
COROUTINE = (
    "made = await pause(count)",
    "made = await {}(count, log)",
    ["async for made in stream(2):", "async with Guard(log):"],
)
BLOCKS = ["with Guard(log):", "with guard(log):", "for step in Pair():", "try:", "try:"]
HANDLERS = ["except KeyError as error:", "except (KeyError, IndexError):"]
# Send, throw a KeyError or an IndexError, and close.
MOVES = "ssssskkkic"


def block(chance, kind, callees, depth):
    wait, delegate, own_blocks = kind
    parts = []
    for _ in range(chance.randint(1, 3)):
        callee, roll = chance.choice(callees or ["pause"]), chance.random()
        if roll < 0.35 and depth < 2:
            head = chance.choice(BLOCKS + (own_blocks if callees else [])).format(callee)
            for line in [head, chance.choice(HANDLERS)] if head == "try:" else [head]:
                parts += [line, textwrap.indent(block(chance, kind, callees, depth + 1), "    ")]
        elif roll < 0.75:
            parts.append(delegate.format(callee) if callees and roll < 0.6 else wait)
        else:
            parts.append(chance.choice(STATEMENTS))
    return "\n".join(parts)


def program(seed):
    chance, parts, starts = random.Random(seed), [PRELUDE], []
    for keyword, kind in ("def", GENERATOR), ("async def", COROUTINE):
        callees = []
        for _ in range(3):
            name, body = f"function{len(starts)}", f"{block(chance, kind, callees, 0)}\n{kind[0]}"
            parts.append(f"{keyword} {name}(count, log):\n{textwrap.indent(body, '    ')}\n")
            callees.append(name)
            starts.append(name)
    moves = (f"{chance.randrange(3)}{chance.randrange(6)}{chance.choice(MOVES)}" for _ in range(50))
    return "\n".join([*parts, f"drive([{', '.join(starts)}], '{' '.join(moves)}')\n"])
