"""One deep stack, which prints on the way down and back, and then another that an exception unwinds."""

import sys


def descend(depth: int, fails: bool) -> int:
    print(depth)  # PRINT
    if depth == 0:
        if fails:
            raise ValueError(depth)
        return 0
    below = descend(depth - 1, fails)
    print(below)
    return below + 1


sys.setrecursionlimit(int(sys.argv[1]) + 100)
total = descend(int(sys.argv[1]), False)
descend(total, True)
