import threading
from concurrent.futures.thread import ThreadPoolExecutor


class Box:
    pass


def work(log, n):
    log.append(n)
    return [n]


def main():
    log, box = [], Box()
    with ThreadPoolExecutor(1) as pool:
        results = [pool.submit(work, log, n).result() for n in range(2)]
        pool.submit(log.append, "by a library thread").result()
        pool.submit(setattr, box, "set", 1).result()
    thread = threading.Thread(target=work, args=(log, "plain"))
    thread.start(); thread.join()


main()
