"""Compares a trace with what `sys.settrace` sees when the same program runs live.

Run as a script, it traces a program and pickles what it saw: oracle.py PROGRAM OUTPUT [--instructions].
"""

import array
import collections
import difflib
import itertools
import json
import pickle
import sys
import threading
from pathlib import Path

ATOMS = (bool, int, float, complex, str, bytes)
BY_REPR = {
    *("NoneType", "ellipsis", "NotImplementedType", "range", "Decimal", "Fraction", "UUID", "PurePosixPath"),
    *("date", "time", "datetime", "timedelta", "timezone"),
}
SEQUENCES = (list, tuple, collections.deque, bytearray, array.array)


def visible(names):
    return [(name, value) for name, value in names.items() if not name.startswith(("__", ".", "_abc"))]


def own_attributes(value):
    found = {}
    for base in type(value).__mro__:
        for slot in vars(base).get("__slots__", ()):
            if hasattr(value, slot):
                found[slot] = getattr(value, slot)
    return {**found, **getattr(value, "__dict__", {})}


class Picture:
    """Plain data for a live or a rebuilt value. Mutable objects are numbered, so aliasing counts."""

    def __init__(self):
        self.numbers = {}

    def of(self, value):
        name = type(value).__name__
        if name in BY_REPR:
            return repr(value)
        if type(value).__module__ == "numpy" and hasattr(value, "dtype"):
            return name, str(value.dtype), value.shape, repr(value.tolist())
        for atom in ATOMS:
            if isinstance(value, atom):
                return name, hex(value) if atom is int else atom.__repr__(value)
        if isinstance(value, memoryview):
            return "released" if "released" in repr(value) else (value.format, value.tolist())
        is_own = (value if isinstance(value, type) else type(value)).__module__ == "__main__"
        if not is_own and not isinstance(value, (*SEQUENCES, dict, set, frozenset, BaseException, slice)):
            return value.__name__ if isinstance(value, type) else name
        if not isinstance(value, tuple | frozenset | slice):
            if id(value) in self.numbers:
                return "alias", self.numbers[id(value)][0]
            self.numbers[id(value)] = len(self.numbers), value
        if isinstance(value, type):
            data = {k: v for k, v in visible(vars(value)) if type(v) in (*ATOMS, list, dict) and k[0] != "_"}
            return value.__name__, self.of_names(data)
        return name, self.of_content(value), is_own and self.of_names(own_attributes(value))

    def of_names(self, names):
        return [(name, self.of(value)) for name, value in sorted(visible(names), key=lambda item: item[0])]

    def of_content(self, value):
        if isinstance(value, dict):
            base = collections.OrderedDict if isinstance(value, collections.OrderedDict) else dict
            return [(self.of(key), self.of(item)) for key, item in base.items(value)]
        if isinstance(value, set | frozenset):
            return sorted(repr(Picture().of(member)) for member in value)
        if isinstance(value, BaseException):
            return self.of((value.args, value.__cause__, value.__context__))
        if isinstance(value, slice):
            return self.of((value.start, value.stop, value.step))
        base = next((base for base in SEQUENCES if isinstance(value, base)), None)
        return base and [self.of(item) for item in base.__iter__(value)]


def picture(scopes):
    whole = Picture()
    return {
        (depth, name): value for depth, scope in enumerate(scopes) for name, value in whole.of_names(scope)
    }


def trace_live(program, output, *options):
    steps = []
    # Tracing opcodes turns off shortcuts that have events of their own.
    sys._getframe().f_trace_opcodes = opcodes = "--instructions" in options

    def tracer(frame, event, _):
        if frame.f_code.co_filename != program:
            return None
        frame.f_trace_opcodes = opcodes
        if event == "opcode":
            return tracer
        scopes, outer = [frame.f_globals], frame
        while outer:
            if outer.f_code.co_filename == program:
                scopes.append(dict(outer.f_locals))
            outer = outer.f_back
        steps.append(((event, frame.f_lineno, frame.f_code.co_name), picture(scopes)))
        return tracer

    code = compile(Path(program).read_bytes(), program, "exec")
    threading.settrace(tracer)
    sys.settrace(tracer)
    exec(code, {"__name__": "__main__"})
    sys.settrace(None)
    Path(output).write_bytes(pickle.dumps(steps))


def assert_exact(cli, program, options=()):
    """Every step and every value is as it was live, and a barrier saw each change when it was made."""
    import unstep

    live = cli.folder / "live.pickle"
    cli.python(__file__, program, live, *options)
    expected = pickle.loads(live.read_bytes())
    path = cli.record(program, options=options, status=0)
    steps = [
        (number, step) for number, step in enumerate(unstep.open(path)) if step.frame.file == str(program)
    ]
    places = [(step.event, step.frame.line, step.frame.function) for _, step in steps]
    unlike = difflib.unified_diff(
        *([*map(str, each)] for each in ([at for at, _ in expected], places)), "live"
    )
    assert not (shown := "\n".join(unlike)), shown

    for (number, step), (place, values) in zip(steps, expected, strict=True):
        scopes, frame = [step.frame.globals], step.frame
        while frame:
            if frame.file == str(program):
                scopes.append(frame.locals)
            frame = frame.back
        found = picture(scopes)
        for key in sorted({*found, *values}):
            got, want = found.get(key), values.get(key)
            assert got == want, f"{key} at step {number}, {place}:\ntrace {got}\nlive  {want}"
    assert not (late := late_changes(cli, path)), late


def late_changes(cli, trace):
    """The line of each step that is followed by a change which no barrier saw, and that change."""
    records = [*map(json.loads, cli("dump", "--json", trace).stdout.splitlines())]
    found, line = [], None
    for record, following in itertools.pairwise(records):
        line = record.get("line", line)
        if record["record"] == "late":
            found.append((line, following))
    return found


if __name__ == "__main__":
    trace_live(*sys.argv[1:])
