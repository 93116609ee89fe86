"""Writes seeded programs that change shared objects in every way that we know of."""

import random

PRELUDE = """\
import bisect, collections, heapq, operator, random

class Node:
    shared = 0

class Slots:
    __slots__ = ("a", "b")

class Key:
    def __init__(self, n):
        self.n = n
    def __hash__(self):
        return self.n % 5
    def __lt__(self, other):
        return self.n < other.n
    def __eq__(self, other):
        return type(other) is Key and self.n == other.n

def each(items):
    yield from items

counter = 0

def main():
    global counter
    xs, ys = [3, 1, 2], list(range({size}))
    d, e = {{}}, dict.fromkeys(range({size}))
    s, t = set(), set(range({size}))
    q, r = collections.deque(range({size})), collections.deque(maxlen=4)
    od, dd = collections.OrderedDict(), collections.defaultdict(list)
    o, p, sl = Node(), Node(), Slots()
    heap, raw, text, v, cell = [], bytearray(20), "x" * 250, None, 0
    ranked = [Key(n // 2) for n in range(12)]
    def bump():
        nonlocal cell
        cell += 1
"""

PARTS = {
    "L": ["xs", "ys"],
    "D": ["d", "e", "od", "dd", "vars(p)"],
    "S": ["s", "t"],
    "Q": ["q", "r"],
    "O": ["o", "p", "sl"],
    "A": ["a", "b"],
    "I": ["0", "1", "-1", "2", "-3", "7", "19", "99"],
    "K": ["{I}", "{I}", "str({I})", "({I}, 0)", "{I} + 0.0"],
    "H": ["{K}", "{K}", "Key({I})", "(Key({I}),)"],
    "V": [
        "{K}",
        "{K}",
        "v",
        "None",
        "[{I}]",
        "2**70 + {I}",
        "{{{K}: 0}}",
        "{I} / 7",
        "Node()",
        "{L}",
        "{O}",
        "text",
    ],
    "M": ["[{V}, {V}]", "each([{V}, {V}])", "range({I} % 9)", "()"],
    "N": ["[{K}, {K}]", "each([{K}, {K}])", "range({I} % 30)", "{{{K}, {K}}}"],
}

STATEMENTS = [
    *("{L}.append({V})", "{L}.extend({M})", "{L}.insert({I}, {V})", "{L}.pop({I})", "{L}.remove({I})"),
    *("{L}[{I}] = {V}", "{L}[{I}:{I}] = {M}", "del {L}[{I}]", "del {L}[{I}:{I}:{I}]", "{L}.reverse()"),
    *(
        "operator.iadd({L}, {M})",
        "random.Random({I}).shuffle({L})",
        "list(map({L}.append, {M}))",
        "xs, ys = ys, xs",
    ),
    *("d[{H}] = {V}", "e[{H}] = {V}", "del e[{H}]", "e.pop({H}, 0)", "{D}[str({I})] = {V}", "{D}.popitem()"),
    *(
        "{D}.setdefault(str({I}), {V})",
        "{D}.update(a={V})",
        "e.update(zip({N}, {M}))",
        "d.clear()",
        "dd[{K}]",
    ),
    *("od.move_to_end(str({I}), {I})", "od.popitem(False)", "d |= e"),
    *("{S}.add({H})", "{S}.discard({H})", "{S}.update({N})", "{S}.difference_update({N})", "s ^= set({N})"),
    *("{Q}.append({V})", "{Q}.appendleft({V})", "{Q}.extend({M})", "{Q}.extendleft({M})", "{Q}.rotate({I})"),
    *(
        "{Q}.pop()",
        "{Q}.popleft()",
        "{Q}[{I}] = {V}",
        "del {Q}[{I}]",
        "{Q}.insert({I}, {V})",
        "{Q}.remove({I})",
    ),
    *("{O}.{A} = {V}", "del {O}.{A}", "setattr({O}, '{A}', {V})", "Node.shared = {K}", "o = Node()"),
    *(
        "heapq.heappush(heap, {I})",
        "heapq.heappop(heap)",
        "heapq.heapreplace(heap, {I})",
        "bisect.insort(heap, {I})",
    ),
    *("heapq.heappush(ranked, Key({I}))", "heapq.heappop(ranked)", "heapq.heappushpop(ranked, Key({I}))"),
    *("raw[{I}] = 5", "raw[{I}:{I}] = b'ab'", "raw += b'z'", "memoryview(raw)[{I}:][{I}] = 9"),
    *("text += str({I})", "text = text[1:]", "v = {V}", "v = {V}", "counter += 1", "bump()"),
]


class Parts(dict):
    def __init__(self, chance):
        self.chance = chance

    def __missing__(self, name):
        return self.chance.choice(PARTS[name]).format_map(self)


def program(seed, statements=150):
    chance = random.Random(seed)
    lines = [PRELUDE.format(size=chance.choice([3, 25, 70]))]
    for _ in range(statements):
        line = "; ".join(
            each.format_map(Parts(chance)) for each in chance.sample(STATEMENTS, chance.randint(1, 3))
        )
        lines.append(f"    try: {line}\n    except (LookupError, ValueError, AttributeError): pass\n")
    return "".join([*lines, "main()\n"])
