size = 1
shadowed = 7
pairs = [(shadowed, size)
         for shadowed in [None, 2]]


class Body:
    first = 2
    table = {key: 1
             for key in range(2)}
    readers = [(lambda: cell)
               for cell in range(2)]

    def method(self):
        return __class__


def outer(free):
    class Inner:
        items = [free + item
                 for item in range(2)]


outer(3)
