"""A little of the user's code above a lot of pure-Python library code: tidying settings."""

import copy
import pprint
import random
import shlex
import sys
import tomllib

SETTINGS = "\n".join(f"[job{number}]\ncommand = \"run --level {number} 'a b'\"" for number in range(20))


def tidy(shuffler: random.Random) -> int:
    jobs = list(tomllib.loads(SETTINGS).values())
    shuffler.shuffle(jobs)
    words = [shlex.split(job["command"]) for job in copy.deepcopy(jobs)]
    return len(pprint.pformat(words, width=30))


def main(scale: int) -> None:
    shuffler = random.Random(7)
    print(sum(tidy(shuffler) for _ in range(scale)))


main(int(sys.argv[1]))
