import array, bisect, collections, functools, heapq, itertools, operator, random


class Stack(list):
    def push(self, item):
        super().append(item)
        list.__setitem__(self, 0, item)


class Loud:
    def __init__(self, rank):
        self.rank = rank

    def __lt__(self, other):
        return self.rank < other.rank


def numbers(target):
    for n in range(3):
        yield len(target) + n


def lists():
    xs = list(range(40))
    xs[3] = "three"; xs[-1] = None
    xs[5:9] = []
    xs[::7] = "abcdef"
    del xs[30:2:-3]
    xs.insert(-2, 0.5); xs.insert(99, "end"); xs.pop(4); xs.remove("a")
    xs.extend(numbers(xs))
    list(map(xs.append, "ab"))
    functools.reduce(operator.iadd, [[1], [2]], xs)
    operator.delitem(xs, 0)
    random.Random(3).shuffle(xs)
    xs *= 2
    xs.__init__([3, 1, 2])
    xs.sort(key=lambda n: -n)
    for n in range(40):
        xs.append(n)
        xs[0] = n
    fresh = [3, 1, 2]; fresh.sort(key=lambda n: n)
    fresh = []; fresh.extend(numbers(xs))
    fresh = set(); fresh.update(numbers(xs))
    stack = Stack()
    stack.push(1); stack += [2]


def heaps():
    heap = [4, 4, 1, 4, 1, 9, 1, 4]
    heapq.heapify(heap)
    for n in (4, 1, 0, 7):
        heapq.heappush(heap, n)
    heapq.heapreplace(heap, 4); heapq.heappushpop(heap, 5)
    while heap:
        heapq.heappop(heap)
    for rank in (3, 1, 2, 0):
        heapq.heappush(heap, Loud(rank))
    heapq.heappop(heap)
    ordered = [1, 1, 3, 3]
    bisect.insort(ordered, 3); bisect.insort_left(ordered, 1); bisect.insort(a=ordered, x=2)


def deques():
    ring = collections.deque(range(130), maxlen=132)
    ring.extend(numbers(ring)); ring.extendleft("ab")
    ring.rotate(3); ring.rotate(-70); ring.rotate()
    ring.pop(); ring.popleft(); ring.insert(65, "mid"); ring.remove("mid")
    ring[100] = "x"; del ring[64]
    ring.reverse(); ring += [1] * 200
    ring.clear()
    none = collections.deque(maxlen=0)
    none.append(1)


def reused_tuples():
    for pair in zip("abcd", range(4)):
        pass
    for pair in enumerate("abc"):
        del pair
    for pair in {"a": 1, "b": 2, "c": 3}.items():
        del pair
    for row in itertools.product("ab", repeat=2):
        del row


def numbers_in_arrays():
    cells = array.array("h", [1, 2, 3])
    cells[1] = -2; cells.append(4); cells.insert(0, 9); cells.pop(1)
    cells[1:3] = array.array("h", [7])
    cells.byteswap(); cells.reverse()


lists(); heaps(); deques(); reused_tuples(); numbers_in_arrays()
