"""Make many small changes of one kind to state of a given size, and print the seconds that they took.

usage: small_changes.py KIND SIZE CHANGES
"""

import heapq
import sys
import time
from collections import deque
from collections.abc import Iterator


def timed(changes: int) -> Iterator[int]:
    start = time.perf_counter()
    yield from range(changes)
    print(time.perf_counter() - start)


def list_store(size: int, changes: int) -> None:
    items = [0] * size
    for turn in timed(changes):
        items[turn * 7919 % size] = turn


def dict_store(size: int, changes: int) -> None:
    entries = dict.fromkeys(range(size), 0)
    for turn in timed(changes):
        entries[turn * 7919 % size] = turn


def dict_add_and_delete(size: int, changes: int) -> None:
    entries = dict.fromkeys(range(size), 0)
    for turn in timed(changes):
        entries[size + turn] = turn
        del entries[turn]


def set_add_and_discard(size: int, changes: int) -> None:
    members = set(range(size))
    for turn in timed(changes):
        members.add(size + turn)
        members.discard(turn)


def append_and_pop(size: int, changes: int) -> None:
    items = [0] * size
    for turn in timed(changes):
        items.append(turn)
        items.pop()


def append_and_popleft(size: int, changes: int) -> None:
    queue = deque(range(size))
    for turn in timed(changes):
        queue.append(turn)
        queue.popleft()


def heappush_and_heappop(size: int, changes: int) -> None:
    heap = list(range(size))
    for turn in timed(changes):
        heapq.heappush(heap, size + turn * 7919 % size)
        heapq.heappop(heap)


def growing_string(size: int, changes: int) -> None:
    text = "x" * size
    for _ in timed(changes):
        text += "y"


def bytearray_store(size: int, changes: int) -> None:
    data = bytearray(size)
    for turn in timed(changes):
        data[turn * 7919 % size] = turn % 256


def numpy_cell(size: int, changes: int) -> None:
    import numpy

    cells = numpy.zeros((size // 100, 100))
    for turn in timed(changes):
        cells[turn * 7919 % (size // 100), turn % 100] = turn


def passed_unchanged(size: int, changes: int) -> None:
    import bisect
    import random

    items = list(range(size))
    for turn in timed(changes):
        bisect.bisect(items, turn + len(items))
        random.choice(items)


KINDS = [
    list_store,
    dict_store,
    dict_add_and_delete,
    set_add_and_discard,
    append_and_pop,
    append_and_popleft,
    heappush_and_heappop,
    growing_string,
    bytearray_store,
    numpy_cell,
    passed_unchanged,
]

if __name__ == "__main__":
    {kind.__name__: kind for kind in KINDS}[sys.argv[1]](int(sys.argv[2]), int(sys.argv[3]))
