"""The C functions that the recorder calls read-only do not write to the array that they are given."""

import pytest
from unstep import _native

# The arguments after the array.
ARGUMENTS = {
    "__getitem__": ["0", "(1, 1)", "slice(None, None, -1)", "[1, 0]", "Ellipsis"],
    "array": ["", "dtype='f4'", "copy=None, order='F'"],
    "item": ["0"],
    "reshape": ["-1", "(2, 8), order='F'"],
    "searchsorted": ["3", "[1, 9], side='right'"],
    "swapaxes": ["0, 1"],
    "take": ["[0, 1]", "[9], mode='wrap', out=np.zeros(1, 'i8')"],
    "view": ["", "'u1'"],
}


@pytest.mark.parametrize("name", _native.READ_ONLY_IN_NUMPY)
def test_it_leaves_the_array_as_it_is(cli, name):
    pytest.importorskip("numpy")
    # numpy takes the array for writable, so only the kernel would stop a write, with SIGSEGV.
    program = cli.write(f"""
        import ctypes, mmap
        import numpy as np
        pages = mmap.mmap(-1, mmap.PAGESIZE)
        array = np.ndarray({16 if name == "searchsorted" else (4, 4)}, "i8", pages)
        array.flat = range(16)
        start = ctypes.c_void_p(array.ctypes.data)
        assert ctypes.CDLL(None).mprotect(start, mmap.PAGESIZE, mmap.PROT_READ) == 0
        before = array.shape, array.strides, array.dtype
        functions = [getattr(owner, {name!r}) for owner in (np, np.ndarray) if hasattr(owner, {name!r})]
        for function in functions:
            for arguments in {ARGUMENTS.get(name, [""])!r}:
                eval(f"function(array, {{arguments}})")
        print(len(functions) > 0, before == (array.shape, array.strides, array.dtype))
    """)
    assert cli.python(program).stdout == "True True\n"
