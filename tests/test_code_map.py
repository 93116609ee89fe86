"""The source keeps to the code map in docs/architecture.md, which says which folder may use which."""

import graphlib
import re
from pathlib import Path

import pytest

pytestmark = pytest.mark.one_python

SOURCE = Path(__file__).resolve().parent.parent / "src"
CORE = ["trace", "bytecode", "text", "replay", "values", "why", "query"]


def code_map():
    """What each folder may use, in the page's order."""
    page = (SOURCE.parent / "docs" / "architecture.md").read_text("utf-8")
    rows = re.findall(r"^\| `src/(\w+)(?:\.rs)?` \|[^|]*\|([^|]*)\|", page, re.MULTILINE)
    return {name: set(re.findall(r"`(\w+)`", uses)) for name, uses in rows}


def files(module):
    return sorted([*SOURCE.glob(f"{module}.rs"), *SOURCE.glob(f"{module}/**/*.rs")])


def code(file):
    """A file without its comments and its unit tests."""
    return re.sub(r"(?m)^\s*//.*", "", file.read_text("utf-8").partition("#[cfg(test)]\nmod tests")[0])


def names_after(prefix, text):
    """`a` and `c` for `prefix::a::b` and `prefix::{a, c::d}`."""
    names = set(re.findall(rf"\b{prefix}::(\w+)", text))
    for group in re.findall(rf"\b{prefix}::\{{([^;]*)\}};", text):
        outermost = re.sub(r"\{[^}]*\}", "", group)
        names.update(re.match(r"\s*(\w*)", path)[1] for path in outermost.split(","))
    return names - {""}


def test_the_map_has_every_folder():
    assert set(code_map()) == {path.stem for path in SOURCE.iterdir()} - {"lib"}


def test_a_folder_may_use_only_those_above_it():
    above = set()
    for module, allowed in code_map().items():
        assert allowed <= above, module
        above.add(module)


@pytest.mark.parametrize("module", code_map())
def test_a_folder_uses_only_what_the_map_says(module):
    used = set().union(*(names_after("crate", code(file)) for file in files(module)))
    assert used - {module} <= code_map()[module]


@pytest.mark.parametrize("module", CORE)
def test_the_core_needs_no_host(module):
    """The build for wasm32 would accept these, and they would fail in a browser."""
    assert code_map()[module] <= set(CORE)
    for file in files(module):
        if file != SOURCE / "trace" / "reader" / "file.rs":
            found = names_after("std", code(file)) & {"env", "fs", "net", "process", "thread", "time"}
            assert not found | set(re.findall(r"\b(?:pyo3|e?print(?:ln)?!|io::std\w+)", code(file))), file


@pytest.mark.parametrize("folder", ["dap", "dap/requests", "pack/serve", "query"])
def test_the_files_of_a_folder_import_each_other_in_no_circle(folder):
    parts = {path.stem for path in (SOURCE / folder).iterdir()} - {"mod"}
    # A name that mod.rs exports again counts as the file that it comes from.
    exports = re.findall(r"\buse (?:self::)?(\w+)::([^;]*);", code(SOURCE / folder / "mod.rs"))
    home = {name: part for part, names in exports if part in parts for name in re.findall(r"\w+", names)}
    home |= {part: part for part in parts}
    uses = {}
    for part in parts:
        names = set()
        for file in files(f"{folder}/{part}"):
            names |= names_after(f"crate::{folder.replace('/', '::')}", code(file))
            names |= names_after("super", code(file)) if file.parent == SOURCE / folder else set()
        uses[part] = {home[name] for name in names if name in home} - {part}
    assert any(uses.values())
    graphlib.TopologicalSorter(uses).prepare()


def test_the_stand_ins_import_each_other_in_no_circle():
    uses = {}
    for file in (SOURCE.parent / "python" / "unstep" / "_values").glob("*.py"):
        imports = re.findall(r"from unstep\._values(?:\.(\w+)| import (.*))", file.read_text("utf-8"))
        uses[file.stem] = set(re.findall(r"\w+", " ".join(map(" ".join, imports))))
    assert any(uses.values())
    graphlib.TopologicalSorter(uses).prepare()
