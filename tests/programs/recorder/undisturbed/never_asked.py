import functools

asked = []


def noted(name, result):
    return lambda *_: asked.append(name) or result


class Meta(type):
    __getattr__ = noted("class getattr", None)
    __repr__ = noted("class repr", "")


class Touchy(metaclass=Meta):
    __repr__, __str__, __len__ = noted("repr", ""), noted("str", ""), noted("len", 0)
    __eq__, __hash__, __bool__ = noted("eq", False), noted("hash", 7), noted("bool", True)
    __getattr__, __iter__, __index__ = noted("getattr", 0), noted("iter", iter(())), noted("index", 0)
    __dict__ = __class__ = computed = property(noted("property", {}))
    cached = functools.cached_property(noted("cached", 0))


class Text(str):
    __hash__, __len__ = noted("text hash", 1), noted("text len", 0)


def main():
    one, lazy = Touchy(), (asked.append("advanced") for _ in range(2))
    table, members, items = dict.fromkeys(range(50)), set(range(50)), list(range(50))
    table[one] = table[one, 1] = table[Text("key")] = one
    members.add(one); members.update([one, Touchy()]); members.discard(one)
    items[one] = lazy; items.insert(one, one)
    del table[one]
    setattr(main, "attribute", one)
    print(asked)


main()
