"""Many live objects, which are made in one order, and changed, linked and read in another."""

import random
import sys


class Row:
    def __init__(self, number: int) -> None:
        self.number, self.name, self.price = number, f"row {number}", random.random()
        self.rank = 0


def make(number: int) -> Row:
    return Row(number)


def place(row: Row, rank: int) -> str:
    row.rank = rank  # PLACE
    return row.name


def main(size: int) -> None:
    rows = []
    for number in range(size):
        rows.append(make(number))
    rows.sort(key=lambda row: row.price)
    chain: object = None
    for rank, row in enumerate(rows):
        place(row, rank)
        chain = [row, chain]
    raise ValueError(len(rows))


random.seed(0)
main(int(sys.argv[1]))
