"""Generators and coroutines: sending, delegating, throwing and closing."""


def running_sum():
    total = 0
    while total < 6:
        amount = yield total
        total += amount
    return total


def relay():
    first = yield from running_sum()
    try:
        yield first
    except KeyError:
        yield -1


class Pause:
    def __await__(self):
        yield "paused"
        return 7

    def __repr__(self):
        return "Pause()"


async def job(size):
    value = await Pause()
    return value * size


def drive(size):
    source = relay()
    output = [next(source)]
    for amount in (2, 4):
        output.append(source.send(amount))
    output.append(source.throw(KeyError("stop")))
    rest = list(source)
    task = job(size)
    try:
        while True:
            output.append(task.send(None))
    except StopIteration as stop:
        last = stop.value
    squares = sum(number * number for number in range(size))
    return output, rest, last, squares


for size in (1, 2, 3):
    answer = drive(size)
    print(answer)
