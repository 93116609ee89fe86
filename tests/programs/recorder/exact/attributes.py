import abc, collections, copy, enum, functools, types, unittest.mock, warnings, weakref


class Shape(abc.ABC):
    made = []

    def __init_subclass__(cls):
        Shape.made.append(cls)

    @abc.abstractmethod
    def area(self): ...


class Square(Shape):
    __slots__ = ("side",)

    def __init__(self):
        super().__init__()
        self.side = 2

    def area(self):
        return self.side**2


class Plain:
    pass


class Other:
    pass


class Problem(OSError):
    def __init__(self, detail):
        super().__init__(2, detail)
        self.detail = detail


class Metres(float):
    pass


class Name(str):
    pass


class Level(enum.IntEnum):
    LOW = 1


Point = collections.namedtuple("Point", "x y")


def instances():
    thing = Plain()
    thing.a = 1; del thing.a; thing.b = 2; thing.a = 3
    proxy = weakref.proxy(thing)
    proxy.through_proxy = [1]; setattr(proxy, "also", 2)
    functools.partial(setattr, thing, "by" + "name".title())(5)
    object.__setattr__(thing, "raw", 1); delattr(thing, "b")
    twin = copy.copy(thing)
    vars(twin)["direct"] = 1
    twin.__dict__ = {"replaced": True}
    twin.later = 1
    thing.__class__ = Other
    wide = Plain()
    for n in range(40):
        setattr(wide, f"field{n}", n)
    wide.field3 = "changed"
    del wide.field4; wide.field4 = "last"
    square = Square()
    Square.side.__set__(square, 5); square.extra = square.area()
    with unittest.mock.patch.object(Plain, "patched", 1, create=True), unittest.mock.patch.dict(vars(wide), z=1):
        Plain.count = 1
    length, name = Metres(1.5), Name("x")
    length.unit = "m"; name.tags = []
    point, level = Point(1, []), Level.LOW
    point.y.append(level)


def exceptions():
    warnings.warn('ignored', PendingDeprecationWarning)
    Other.__module__, Other.__name__ = '__main__', 'Renamed'
    try:
        try:
            raise Problem("inner")
        except Problem as error:
            error.args = ("replaced",)
            raise KeyError("outer") from error
    except KeyError as error:
        kept = error
    kept.__cause__ = None
    kept.add_note('one'); notes = kept.__notes__
    kept.add_note('two')


instances(); exceptions()
