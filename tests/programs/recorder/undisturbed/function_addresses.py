"""The interpreter decides some things by the address of a C function."""

import copy
import os
import pickle
import re
import threading


class Guarded:
    def __init__(self):
        self.lock = threading.Lock()


class Careful(Guarded):
    def __getstate__(self):
        return {**super().__getstate__(), "lock": None}


class Plain:
    pass


for value in [threading.Lock(), memoryview(b"abc"), re.compile("a").scanner("a"), Guarded(), Careful(), Plain()]:
    for way in [copy.copy, copy.deepcopy, pickle.dumps]:
        try:
            way(value)
            print(way.__name__, "took", type(value).__name__)
        except TypeError as error:
            print(way.__name__, error)

# `os` made this set before the recording began.
print(os.execve in os.supports_fd, hash(os.execve) == os.execve.__hash__())
