"""A run of any length, with one change at its very start and one huge call after it."""

import sys

totals = [0] * 64


def mix(seed: int) -> int:
    seed = (seed * 48271 + 11) % 2147483647
    totals[seed % 64] += 1
    return seed


def churn(rounds: int) -> int:
    seed = 1
    for _ in range(rounds):
        seed = mix(seed)
    return seed


def main(rounds: int) -> None:
    settings = {"mode": "default"}
    settings["mode"] = "chosen"  # EARLY
    seed = churn(rounds)
    print(seed, settings)  # LATE


main(int(sys.argv[1]))
