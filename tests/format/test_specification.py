"""docs/format.md is enough to write a reader from, and says what the writer really does."""

import sys

import pytest

PROGRAM = """
    import threading
    from collections import OrderedDict

    class Box:
        pass

    def result(n):
        return n * n - 500 if n % 3 else n / 7

    def churn(n, box, table, data):
        box.last = table[n % 50] = local = result(n)
        table.move_to_end(n % 50, last=n % 2)
        data += b"x"
        if n % 10 == 9:
            del box.last, table[n % 50]
            yield [str(n), box]

    box, table, data, kept, text = Box(), OrderedDict(), bytearray(), [None], "start" * 100
    for n in range(2500):
        kept.extend(churn(n, box, table, data))
        kept[0] = n
        text += "more"
    thread = threading.Thread(target=lambda: print("from a thread"))
    thread.start()
    thread.join()
    breakpoint()
    raise KeyError("the end")
"""


@pytest.mark.skipif(sys.version_info < (3, 14), reason="needs compression.zstd")
@pytest.mark.parametrize("options", [[], ["--instructions"]])
def test_a_reader_written_from_the_page_agrees(cli, options):
    from format.specified import Trace

    path = cli.record(PROGRAM, options=options)
    trace = Trace(path.read_bytes())
    assert trace.chunks > 1
    assert trace.steps == cli.info(path)["steps"]
    assert trace.metadata["ending"] == {"how": "exit", "status": 1}
    numbers = [value for value in trace.returned if type(value) in (int, float)]
    assert numbers == [n * n - 500 if n % 3 else n / 7 for n in range(2500)]
    assert trace.output.startswith(b"from a thread\n")
    assert trace.index == trace.keys
    assert trace.tags >= {
        0,
        1,
        2,
        3,
        4,
        5,
        10,
        11,
        12,
        14,
        16,
        18,
        19,
        20,
        22,
        23,
        26,
        27,
        28,
        29,
        30,
        31,
        32,
    }
