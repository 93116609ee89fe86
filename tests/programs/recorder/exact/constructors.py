import collections


class Marked:
    def __new__(cls, *arguments, **keywords):
        made = super().__new__(cls)
        made.mark = len(arguments)
        return made


class Items(Marked, list):
    pass


class Table(Marked, dict):
    pass


class Members(Marked, set):
    pass


class Queue(Marked, collections.deque):
    pass


class Group(ExceptionGroup):
    def __new__(cls, message, errors, code):
        made = super().__new__(cls, message, errors)
        made.code = code
        return made


def numbers():
    yield 1
    yield 2


items = Items(numbers())
table = Table(a=1)
members = Members([1])
queues = list(map(Queue, [[1], [2, 3]]))
group = Group("several", [KeyError()], 7)
done = True
