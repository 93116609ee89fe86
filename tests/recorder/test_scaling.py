"""A small change to a large object takes little room in the trace."""

import json

import pytest

CASES = {
    "list": (
        "x = list(range(N))",
        "x[i] = -i; x.append(i); x.pop(0); heapq.heappush(x, i); bisect.insort(x, i)",
    ),
    "dict": ("x = dict.fromkeys(range(N))", "x[i] = i; del x[i + 99]; x.update({-i: 0}); x.popitem()"),
    "set": ("x = set(range(N))", "x.discard(i); x |= {-i}; x.pop()"),
    "deque": ("x = collections.deque(range(N), N)", "x.append(i); x.rotate(2); x[-1] = 0"),
    "bytearray": ("x = bytearray(N)", "x[i] = 1; del x[:1]; memoryview(x)[i:][5] = 2"),
    "str": ("x = 'é' * N; box = [x]", "x += 'more'; box[0] = box[0][2:]"),
}


@pytest.mark.parametrize("name", CASES)
def test_the_records_follow_the_changes(cli, name):
    make, change = CASES[name]
    trace = cli.record(f"""
        import bisect, collections, heapq
        def main(N):
            {make}
            print("made")
            for i in range(50):
                {change}
        main(20_000)
    """)
    lines = cli("dump", "--json", trace).stdout.splitlines()
    made = next(n for n, line in enumerate(lines) if json.loads(line)["record"] == "output")
    assert 50 < len(lines) - made < 50 * 40
    assert max(map(len, lines[made:])) < 2_000
