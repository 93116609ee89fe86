import asyncio, contextlib, sys
from os.path import *

count: int = 0


def closures():
    total = 0

    def add(n):
        nonlocal total
        total += n

    add(1); add(2)
    del total


def inner():
    received = yield 1
    return received


def outer():
    try:
        result = yield from inner()
        yield result
    finally:
        closed = True


def generators():
    running = outer()
    next(running); running.send("sent"); running.close()
    for item in inner():
        pass
    for _ in range(40):
        for item in outer():
            pass
    fresh = inner()
    with contextlib.suppress(ValueError):
        fresh.throw(ValueError())
    next(outer())


async def ticks():
    for n in range(2):
        await asyncio.sleep(0)
        yield n


@contextlib.asynccontextmanager
async def guard(log):
    log.append("in")
    yield log
    log.append("out")


async def consume(log):
    async with guard(log) as same:
        async for n in ticks():
            same.append(n)
    return [n async for n in ticks()]


async def both():
    log = []
    return await asyncio.gather(consume(log), consume(log))


def namespaces():
    global count
    count += 1
    del count; count = 5
    scope = {}
    exec("made = [1]", {}, scope)

    class Body:
        first = 1
        second = first + 1
        del first


def class_name_hides_a_free_variable(name):
    class Inner:
        def name(self):
            return "method"

        def read(self):
            return name

        done = True


def one_line_loops():
    n = 0
    while n < 3: n += 1
    x = 0.5; x = None; x = n + 0.25
    for _ in range(3): x = [x]


closures(); generators(); asyncio.run(both()); namespaces(); one_line_loops()
class_name_hides_a_free_variable("variable")
