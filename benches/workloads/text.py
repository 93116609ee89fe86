"""Strings: splitting rows a character at a time, and a page that grows by `+=`."""

import sys
from collections.abc import Iterator

ROW = 'north,1200,"oats, rolled",3.15,south,85,"rye, whole",12.5,'


def cells(row: str) -> Iterator[str]:
    cell, quoted = "", False
    for character in row:
        if character == '"':
            quoted = not quoted
        elif character == "," and not quoted:
            yield cell
            cell = ""
        else:
            cell += character


def main(scale: int) -> None:
    page = ""
    seen: dict[str, int] = {}
    for _ in range(scale):
        for cell in cells(ROW * 35):
            seen[cell] = seen.get(cell, 0) + 1
            page += f"<td>{cell.title()}</td>"
    print(len(page), len(seen))


main(int(sys.argv[1]))
