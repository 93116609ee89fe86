"""The recorder's struct offsets are those in this Python's own headers."""

import shutil
import sysconfig
from pathlib import Path

import pytest
from unstep import _native

# These are the same in every version, so the recorder has them in place, beside the code that reads them.
FIXED = {
    "frame_instruction": 56,
    "code_flags": 48,
    "code_variables": 96,
    "code_variable_kinds": 104,
    "code_filename": 112,
    "code_name": 120,
    "code_qualname": 128,
    "code_linetable": 136,
    "function_module": 104,
    "exception_args": 24,
    "exception_traceback": 40,
    "exception_suppress": 64,
    "set_table": 40,
    "set_finger": 56,
    "view_buffer": 56,
    "view_flags": 40,
    "bytearray_start": 40,
    "bytes_data": 32,
}


def test_offsets_match_the_headers(cli):
    headers = Path(sysconfig.get_path("include"))
    if not (headers / "internal").is_dir() or not shutil.which("cc"):
        pytest.skip("needs a C compiler and Python's headers")
    source = Path(__file__).with_name("layout.c")
    # Debian keeps the real pyconfig.h in a folder beside the headers.
    cli.run(
        "cc", "-I", headers, "-I", headers / "internal", "-idirafter", headers.parent, source, "-o", "layout"
    )
    printed = {name: int(offset) for name, offset in map(str.split, cli.run("./layout").stdout.splitlines())}
    assert {**FIXED, **dict(_native.struct_offsets())} == printed
