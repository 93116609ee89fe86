"""Users' scripts rely on each line of interface.txt. Lines may be added, and never changed or removed."""

import inspect
import json
import re
from pathlib import Path

import unstep

PINNED = Path(__file__).with_name("interface.txt").read_text().splitlines()

# It makes each kind of record, and of change, that a small program can be sure to make.
PROGRAM = """
import collections, os, threading

class Box:
    pass

def change(box, items, entries, data):
    box.name = "é" * len(items)
    del box.name
    items[0] = 1.5
    items.append(2)
    entries["b"] = 2
    entries.move_to_end("a")
    del entries["b"]
    data[0] = 255
    count = len(items)
    return count

arguments = Box(), [0] * 99, collections.OrderedDict.fromkeys("axyz"), bytearray(999)
worker = threading.Thread(target=change, args=arguments)
worker.start()
worker.join()
if os.fork() == 0:
    os._exit(0)
os.wait()
print("done")
breakpoint()
int("x")
"""


def assert_pinned(prefix, found):
    pinned = {line.removeprefix(prefix) for line in PINNED if line.startswith(prefix)}
    assert sorted(set(found)) == sorted(pinned)


def flags(help_text):
    options = re.findall(r"^  (?:-\w, |    )?-[\w-]+", help_text, re.MULTILINE)
    return [flag for option in options for flag in option.replace(",", " ").split()]


def test_subcommands_and_flags(cli):
    listed = cli("--help").stdout.partition("Commands:\n")[2].partition("\n\n")[0]
    names = [line.split()[0] for line in listed.splitlines() if not line.startswith("  help")]
    assert_pinned(
        "unstep ", [f"{name} {flag}" for name in names for flag in flags(cli(name, "--help").stdout)]
    )
    assert_pinned(
        "pytest ", re.findall(r"^  (--unstep[\w-]*)", cli.python("-m", "pytest", "--help").stdout, re.M)
    )


def test_json_keys(cli):
    trace = cli.record(PROGRAM, options=["--instructions"])
    facts = cli.info(trace)
    nested = {name: facts[name] for name in ("failure", "ending", "redaction")} | {
        "children": facts["children"][0]
    }
    assert_pinned("info ", [*facts, *(f"{name}.{key}" for name, inner in nested.items() for key in inner)])

    keys = {}
    for row in map(json.loads, cli("dump", "--json", trace).stdout.splitlines()):
        name = " ".join(filter(None, [row.pop("record"), row.pop("change", None)]))
        keys.setdefault(name, set()).update(row)
    assert_pinned("dump ", [f"{name}: {' '.join(sorted(found))}" for name, found in keys.items()])


def described(name, member):
    if not inspect.isroutine(member):
        return name
    parameters = inspect.signature(member).parameters.values()
    bare = [
        parameter.replace(annotation=parameter.empty) for parameter in parameters if parameter.name != "self"
    ]
    return f"{name}{inspect.Signature(bare)}"


def test_python_api():
    assert dir(unstep) == unstep.__all__
    found = [described("record", unstep.record.__init__)]
    for name in unstep.__all__:
        member = getattr(unstep, name)
        found.append(described(name, member))
        own = [key for key in vars(member) if not key.startswith("_")] if inspect.isclass(member) else []
        found += [described(f"{name}.{key}", getattr(member, key)) for key in own]
    assert_pinned("api ", found)
