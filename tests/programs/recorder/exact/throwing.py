"""What `throw` and `close` change besides their own generator."""


def plain():
    yield


def in_handler():
    try:
        raise IndexError
    except IndexError:
        yield from inner


for error in KeyError("held"), KeyError:
    inner = plain()
    outer = in_handler()
    next(outer)
    try:
        outer.throw(error)
    except KeyError:
        pass

inner = plain()
outer = in_handler()
next(outer)
outer.close()
done = True
