"""The recorder's struct offsets are those in this Python's own headers."""

import shutil
import sysconfig
from pathlib import Path

import pytest
from unstep import _native

# The structs whose names in C are not the recorder's.
NAMES_IN_C = {
    "WrapperBase": "struct wrapperbase",
    "Buffer": "Py_buffer",
    "DateTimeDate": "PyDateTime_Date",
    "DateTimeTime": "PyDateTime_Time",
    "DateTimeDateTime": "PyDateTime_DateTime",
    "DateTimeDelta": "PyDateTime_Delta",
}


def test_offsets_match_the_headers(cli):
    headers = Path(sysconfig.get_path("include"))
    if not (headers / "internal").is_dir() or not shutil.which("cc"):
        pytest.skip("needs a C compiler and Python's headers")
    source = Path(__file__).with_name("layout.c")
    offsets = dict(_native.struct_offsets())
    fixed = [name.split(".") for name in offsets if "." in name]
    lines = [f"SHOW({owner}.{field}, {NAMES_IN_C.get(owner, owner)}, {field});" for owner, field in fixed]
    cli.write("\n".join(lines), "fixed.h")
    # Debian keeps the real pyconfig.h in a folder beside the headers.
    folders = ["-I.", "-I", headers, "-I", headers / "internal", "-idirafter", headers.parent]
    cli.run("cc", *folders, source, "-o", "layout")
    printed = {name: int(offset) for name, offset in map(str.split, cli.run("./layout").stdout.splitlines())}
    assert offsets == printed
