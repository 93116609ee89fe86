import sys


def down(depth, log):
    log[0] = depth
    log += [0]; del log[1]
    down(depth + 1, log)


for limit in (50, 3000):
    sys.setrecursionlimit(limit)
    log = [0]
    try:
        down(0, log)
    except RecursionError as error:
        print(log, error)
