"""Where the items of a view lie in its memory."""

import itertools
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

POINTER_SIZE = 8
_MAX_GATHERED = 1 << 26


class Layout(NamedTuple):
    memory: Any
    offset: int
    format: Any
    item_size: int
    shape: tuple[int, ...]
    strides: tuple[int, ...]

    def offsets(self) -> Iterator[int]:
        """Where each item starts, in row order."""
        if math.prod(self.shape) * max(self.item_size, 1) > _MAX_GATHERED * POINTER_SIZE:
            raise ValueError("it has too many items")
        if 0 in self.shape:
            return iter(())
        axes = [
            [index * stride for index in range(n)] for n, stride in zip(self.shape, self.strides, strict=True)
        ]
        return (self.offset + sum(distances) for distances in itertools.product(*axes))
