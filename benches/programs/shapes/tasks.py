"""Many tasks that are open at once, and end in another order than they began."""

import asyncio
import random
import sys


async def fetch(number: int, gate: asyncio.Event) -> int:
    await gate.wait()
    await asyncio.sleep(0)
    print(number)  # PRINT
    return number


async def main(size: int) -> None:
    gates = [asyncio.Event() for _ in range(size)]
    running = [asyncio.create_task(fetch(number, gate)) for number, gate in enumerate(gates)]
    await asyncio.sleep(0)
    random.shuffle(gates)
    for gate in gates:
        gate.set()
    await asyncio.sleep(0)
    results = await asyncio.gather(*running)  # OPEN
    raise ValueError(sum(results))


random.seed(0)
asyncio.run(main(int(sys.argv[1])))
