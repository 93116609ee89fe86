"""Containers that grow large, one small change at a time."""

import collections
import sys


def main(size: int) -> None:
    items, table, members, text = [], {}, set(), ""
    window: collections.deque[int] = collections.deque(maxlen=size // 2)
    groups: dict[int, list[str]] = collections.defaultdict(list)
    for number in range(size):
        items.append(number)  # APPEND
        table[f"key {number}"] = [number]
        members.add(f"member {number}")
        window.append(number)
        groups[number % (size // 10)].append(f"entry {number}")
        text += f"{number},"
    for number in range(size):
        items[number] += 1
        table[f"key {number}"] = [number - number % 2]
        members.remove(f"member {number}")
    raise ValueError(len(text))


main(int(sys.argv[1]))
