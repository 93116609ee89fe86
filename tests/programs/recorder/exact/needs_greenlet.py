import greenlet


def helper(log, partner):
    mine = len(log)
    log.append(partner.switch(mine))


def worker(log, partner):
    for n in range(2):
        helper(log, partner)


def main():
    log = []
    one, two = greenlet.greenlet(worker), greenlet.greenlet(worker)
    got = one.switch(log, greenlet.getcurrent())
    got = two.switch(log, greenlet.getcurrent())
    for n in range(2):
        got = one.switch(("one", n))
        got = two.switch(("two", n))


main()
