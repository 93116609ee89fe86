"""What C code writes, with no barrier made for it, is in the trace at the very next step."""

import re
import textwrap

import pytest
import unstep
from recorder.oracle import late_changes

# Each sets `seen`, an expression that shows the write.
WRITES = {
    "a reused temporary": "import numpy; made = (lambda: numpy.ones(99_999))() * 3; seen = 'made[:2]'",
    "a hot merge": "table = {}\nfor n in range(2000):\n    table |= {n % 2: n}\nseen = 'table'",
    "a hot extend": "items = []\nfor n in range(2000):\n    items += [n]\nseen = 'items[-2:]'",
    "a hot set union": "items = set()\nfor n in range(2000):\n    items |= {n}\nseen = 'len(items)'",
    "a reused BytesIO": """
        import io
        stream = io.BytesIO(); stream.write(b"old!"); first = len(stream.getvalue())
        stream.seek(0); stream.write(b"new!"); second = stream.getvalue(); seen = 'second'
    """,
    "out": "import numpy as np; into = np.zeros(2); np.arange(4.0).take([2, 3], out=into); seen = 'into'",
    "flat": "import numpy as np; grid = np.zeros(3); grid.flat = 2; grid.flat[1] = 5; seen = 'grid'",
    "a record": "import numpy; a = numpy.zeros(1, 'i4,i4'); row = a[0]; row['f1'] = 4; seen = 'a, row'",
    "an element": """
        from xml.etree.ElementTree import Element
        tag = Element("p", id="1"); held = tag.attrib; tag.set("id", "2"); seen = 'held'
    """,
    "an mmap": """
        import mmap
        pages = mmap.mmap(-1, 3); view = memoryview(pages); pages[0] = 1; pages.seek(1); pages.write(b"ab")
        seen = 'bytes(view)'
    """,
    "a ctypes array": """
        import ctypes
        data = bytearray(4); words = (ctypes.c_uint16 * 2).from_buffer(data); words[1] = 9; seen = 'data'
    """,
    "a weak dictionary": """
        import weakref
        class Key: pass
        key = Key(); table = weakref.WeakKeyDictionary({key: 1}); del key; seen = 'len(table.data)'
    """,
}


@pytest.mark.parametrize("case", WRITES)
def test_the_next_step_shows_it(cli, case):
    if "numpy" in WRITES[case]:
        pytest.importorskip("numpy")
    # At first, the audit looks at everything at every step.
    program = f"for _ in range(20_000):\n    pass\n{textwrap.dedent(WRITES[case])}\nlive = repr(eval(seen))\n"
    trace = cli.record(program, status=0)
    debugger = unstep.Debugger(unstep.open(trace))
    debugger.goto(-1)
    live = debugger.evaluate("live")
    debugger.goto(-2)
    while debugger.frame.file == "<string>":
        debugger.goto(debugger.current.number - 1)
    assert repr(debugger.evaluate(debugger.evaluate("seen"))) == live
    # The interpreter takes these out of the globals after the last step.
    assert [late for late in late_changes(cli, trace) if not re.search("__(file|cached)__", str(late))] == []


def test_memory_that_another_process_can_write_is_uncertain(cli):
    trace = cli.record("""
        import mmap, os
        flags = memoryview(mmap.mmap(-1, 1))
        if not os.fork():
            flags[0] = 1
            os._exit(0)
        os.wait()
    """)
    assert "another process" in cli.replay(trace, "goto end", "p flags[0]")


def test_a_getter_that_makes_its_number_anew_is_no_change(cli):
    pytest.importorskip("pandas")
    trace = cli.record("import pandas\nmoment = pandas.Timestamp(1 << 62)\npass\npass\n")
    assert [late for late in late_changes(cli, trace) if "_value" in str(late)] == []
