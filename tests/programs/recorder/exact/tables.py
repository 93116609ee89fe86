import collections, dataclasses, enum, operator


class Colour(enum.Enum):
    RED = 1
    BLUE = 2


class Key:
    def __init__(self, n):
        self.n = n

    def __hash__(self):
        return self.n % 3

    def __eq__(self, other):
        return isinstance(other, Key) and self.n == other.n


@dataclasses.dataclass(frozen=True)
class Cell:
    x: int


def dicts():
    table = dict.fromkeys(range(20))
    table[Key(1)] = 1; table[Key(4)] = 4
    table[Key(1)] = "again"
    table[(Cell(1), 2)] = 0; table[(Cell(1), 2)] += 1
    del table[Key(1)]; table.pop((Cell(1), 2)); table.pop("absent", None)
    table.update((n, -n) for n in (3, 30))
    table.update([(4, "listed"), (Key(4), "listed")], word=1)
    table.update(zip((5, 6), "ab")); table |= {7: 7}
    table[float("nan")] = 1; table[float("nan")] = 2
    table[Colour.RED] = 1; table[Colour.RED] = 2
    table.popitem(); table.setdefault(8, "kept"); table.setdefault(80, [])
    for n in range(30):
        table[n] = table.pop(n, None)
    table.__init__(other=1)
    table.clear()


def collection_types():
    groups = collections.defaultdict(list)
    operator.itemgetter("read")(groups); "{formatted}".format_map(groups)
    tally = collections.Counter()
    tally.update("hello"); tally.update(letter for letter in "hold"); tally.subtract("l"); tally += tally
    recent = collections.OrderedDict.fromkeys("abcd")
    recent.move_to_end("a"); recent.move_to_end("c", last=False)
    recent["e"] = 1; recent["a"] = 2; recent.popitem(last=False); recent.popitem(); recent.pop("b")
    recent.update(f=1, d=2); del recent["a"]
    for n in range(20):
        recent[n] = n
        recent.move_to_end("d", n % 2)


def sets():
    seen = set(range(30))
    seen.add(Key(1)); seen.add(Key(4)); seen.discard(Key(1)); seen.remove(3.0)
    seen.update(n * 7 for n in range(9)); seen.update([100], "xy", range(40, 43), {"k": 1}.keys())
    seen -= {5, 6}; seen ^= {7, 1000}; seen.difference_update([8, Key(4)])
    seen.pop(); seen.pop()
    seen &= set(range(15))
    seen.add(frozenset({1})); seen.remove({1})
    seen.clear()


dicts(); collection_types(); sets()
