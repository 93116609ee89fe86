import sys

print(sorted(globals()), sys._getframe().f_back, sys.gettrace(), sys.getprofile())
print([name for name in ("json", "pdb", "re", "runpy", "threading") if name in sys.modules])

import _thread, collections, os

print(sys.argv, sys.path[0], sys.excepthook is sys.__excepthook__, _thread._count())
print(sorted(os.listdir("/proc/self/fd")), len(os.listdir("/proc/self/task")))
for function in (list.append, dict.__setitem__, [].pop, setattr, collections.deque.rotate, os._exit):
    print(type(function), function.__name__, hash(function) == hash(function))
text = "é" * int("40")
held = [text]
print(sys.getsizeof(text), sys.getrefcount(text), sys.getrefcount(held))
sys.exit(4)
