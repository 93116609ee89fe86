import gc, weakref

gc.disable()


class Mortal:
    def __init__(self, name):
        self.name = name

    def __del__(self):
        print("gone:", self.name)


def waiting(held):
    yield


def main():
    first = Mortal("rebound"); first = None; print("same line")
    table = {"key": Mortal("replaced")}
    table["key"] = 0; print("after store")
    paused = waiting(Mortal("in a generator"))
    next(paused); del paused
    try:
        raise KeyError(Mortal("in an exception"))
    except KeyError:
        print("handling")
    for wrap in (lambda inner: [inner], lambda inner: (inner,), lambda inner: {0: inner}):
        nest = Mortal("deep")
        for _ in range(60_000):
            nest = wrap(nest)
        nest = [Mortal("before"), nest, Mortal("after")]
        del nest
    cycle = Mortal("cycle"); cycle.me = cycle
    reference = weakref.ref(cycle); del cycle
    print(reference() is None, gc.collect() > 0, reference() is None)


main()
last = Mortal("at shutdown")
