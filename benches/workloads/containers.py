"""Containers that C code changes: a scheduler built on a heap, a deque, a dict and a set."""

import heapq
import sys
from collections import deque


def schedule(jobs: int, seed: int) -> int:
    waiting = deque((job, 1 + (job * 13 + seed) % 17) for job in range(jobs))
    running: list[tuple[int, int]] = []
    finished = set()
    busy: dict[int, int] = {}
    now = 0
    while waiting or running:
        if waiting and len(running) < 12:
            job, length = waiting.popleft()
            busy[length] = busy.get(length, 0) + 1
            heapq.heappush(running, (now + length, job))
        else:
            now, job = heapq.heappop(running)
            finished.add(job)
    return now + len(finished) + len(busy)


def main(scale: int) -> None:
    print(sum(schedule(600, seed) for seed in range(scale)))


main(int(sys.argv[1]))
