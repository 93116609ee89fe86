"""Float arithmetic that stores into lists: weights on springs."""

import sys


def advance(positions: list[float], speeds: list[float], interval: float) -> None:
    for index in range(len(positions)):
        position = positions[index]
        pull = -4.0 * position - 0.001 * speeds[index]
        speeds[index] += pull * interval
        positions[index] = position + speeds[index] * interval


def main(scale: int) -> None:
    positions = [index / 100 for index in range(150)]
    speeds = [0.0] * 150
    for _ in range(scale * 10):
        advance(positions, speeds, 0.01)
    print(f"{sum(positions):.6f}")


main(int(sys.argv[1]))
