"""Many threads that are alive at once."""

import sys
import threading

done: list[int] = []
release = threading.Event()


def work(number: int) -> None:
    for turn in range(100):
        number += turn
    release.wait()
    print(number)
    done.append(number)  # APPEND


workers = [threading.Thread(target=work, args=(number,)) for number in range(int(sys.argv[1]))]
for worker in workers:
    worker.start()
release.set()  # OPEN
for worker in workers:
    worker.join()
raise ValueError(len(done))
