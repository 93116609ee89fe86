import functools

import numpy as np


def main():
    grid = np.arange(400.0).reshape(4, 100)
    row, column, flipped = grid[1], grid[:, 2], grid[::-1, ::-3]
    grid[0, 0] = -1; grid[2][5] = -2; row[3] = -3; column[:] = 0; flipped[1:3, 2] = -4
    grid[..., 7] = 1; grid[[0, 3], 9] = 2; grid[grid > 390] = 3; grid[np.int64(1), -1] = 4; grid[None, 3] += 1
    grid[np.array([1, 2])] = 5; grid.T[4] = 6; grid.flat[17] = 7
    row += 1
    np.add(row, 1, out=row); np.multiply(row, 2, row); np.add.at(row, [1], 5); np.negative(row, out=(row,))
    row.sort(); column.fill(9); np.copyto(row, 8); np.put(grid, [0], 2)
    functools.partial(np.add, row, 1, out=row)()
    np.random.default_rng(0).shuffle(grid)
    for cell in np.nditer(row[:2], op_flags=["readwrite"]):
        cell[...] = 11
    del cell
    np.lib.stride_tricks.as_strided(grid, (2,), (800,))[1] = 12
    raw = bytearray(8)
    over = np.frombuffer(raw, np.uint8)
    over[1] = 1; raw[2] = 2
    things = np.array([None, "text", 2**70], dtype=object)
    things[1:][0] = 0.5
    records = np.zeros(2, dtype=[("id", "<i4"), ("name", "U3")])
    records["id"][1] = 4
    days = np.array(["2024-02-29"], dtype="datetime64[D]")
    scalars = [grid[0, 0], over[1], days[0], np.bool_(True)]
    small = np.zeros(4)
    small.resize(6, refcheck=False)


main()
