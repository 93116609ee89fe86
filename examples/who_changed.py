"""Count which lines changed a value on the way to a trace's failure.

usage: python who_changed.py TRACE EXPRESSION
"""

import sys
from collections import Counter

import unstep


def main(path: str, expression: str) -> None:
    trace = unstep.open(path)
    end = trace.failure or trace[-1]
    debugger = unstep.Debugger(trace)
    debugger.goto(end.number)
    print(f"{expression} = {debugger.evaluate(expression)!r}")

    changes = (change.step for change in debugger.history(expression) if change.step.number < end.number)
    places = Counter(f"{step.frame.function}(), line {step.frame.line}" for step in changes)
    for place, count in places.most_common():
        print(f"{count:>6}  {place}")


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(*sys.argv[1:])
