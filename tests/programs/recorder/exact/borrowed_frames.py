"""Frames that are on the stack without a call event of their own."""

import types


@types.coroutine
def pause(label):
    yield label


async def inner(number):
    try:
        await pause("first")
    except KeyError:
        await pause(number)


async def outer(number, note):
    await inner(number)
    return note


def bystander(kept):
    yield kept


def throw_through():
    others = []
    for number in range(6):
        running = outer(number, [number])
        running.send(None)
        running.throw(KeyError())
        try:
            running.send(None)
        except StopIteration:
            del running
        others.append(bystander(-number))
        next(others[-1])
    return [list(other) for other in others]


class Pair:
    def __iter__(self):
        return iter((1, 2))


def generator_expressions(scale):
    for _ in range(3):
        total = sum(item * scale for item in Pair())


throw_through()
generator_expressions(2)
