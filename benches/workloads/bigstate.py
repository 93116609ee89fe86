"""Small changes to large live state: visits to the pages of a big site."""

import sys


def visit(counts: list[int], latest: dict[int, int], trail: list[int], moment: int) -> None:
    page = moment * 104729 % len(counts)
    counts[page] += 1
    latest[page] = moment
    trail.append(page)


def main(scale: int) -> None:
    counts = [0] * (scale * 1000)
    latest = dict.fromkeys(range(scale * 1000), -1)
    trail: list[int] = []
    for moment in range(scale * 1200):
        visit(counts, latest, trail, moment)
    print(max(counts), len(trail))


main(int(sys.argv[1]))
