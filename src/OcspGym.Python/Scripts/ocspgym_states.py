"""Turns a batch of states, sent as numbers or as flat vectors, back into what the environment gave, stacked as Gymnasium stacks it."""

from __future__ import annotations

import array
import math
from typing import Any, Iterator

Space = Any  # A description from OcspGym, as JSON.


class Batches:
    """Gives NumPy arrays, or lists where NumPy is not installed."""

    def __init__(self, space: Space, numbered: bool) -> None:
        try:
            import numpy
        except ImportError:
            numpy = None
        self.numpy, self.space, self.numbered = numpy, space, numbered

    def states(self, data: bytes, count: int) -> Any:
        if self.numbered:
            return self.build(self.space, digits(array.array("i", data).tolist(), list(sizes(self.space))))
        return self.build(self.space, self.columns(self.space, self.table(data, count)))

    def table(self, data: bytes, count: int) -> Any:
        if self.numpy:
            return self.numpy.frombuffer(data, "<f4").reshape(count, -1)
        return nested(array.array("f", data).tolist(), [count, len(data) // 4 // count])

    def columns(self, space: Space, table: Any) -> Iterator[Any]:
        """For each Box its block of the table, and for each whole number its values."""
        at = 0
        for leaf in leaves(space):
            for width in leaf.get("counts", [math.prod(leaf.get("shape", ()))]):
                block = table[:, at : at + width] if self.numpy else [row[at : at + width] for row in table]
                at += width
                if "shape" in leaf:
                    yield block
                else:
                    # A predicted state need not be exactly one-hot.
                    yield block.argmax(1).tolist() if self.numpy else [row.index(max(row)) for row in block]

    def build(self, space: Space, columns: Iterator[Any]) -> Any:
        if "parts" in space:
            parts = [self.build(part, columns) for part in space["parts"]]
            return dict(zip(space["keys"], parts)) if "keys" in space else tuple(parts)
        if "shape" in space:
            return self.box(space, next(columns))
        parts = [[start + digit for digit in next(columns)] for start in space["starts"]]
        values = parts[0] if space["scalar"] else [list(row) for row in zip(*parts)]
        return self.numpy.array(values, "int64") if self.numpy else values

    def box(self, space: Space, block: Any) -> Any:
        if not self.numpy:
            return [nested(row, space["shape"]) for row in block]
        dtype = self.numpy.dtype(space["dtype"])
        if dtype.kind != "f":
            limits = (0, 1) if dtype.kind == "b" else (self.numpy.iinfo(dtype).min, self.numpy.iinfo(dtype).max)
            block = block.round().clip(*map(float, limits))
        return block.astype(dtype).reshape(-1, *space["shape"])


def leaves(space: Space) -> Iterator[Space]:
    for part in space.get("parts", ()):
        yield from leaves(part)
    if "parts" not in space:
        yield space


def sizes(space: Space) -> Iterator[int]:
    return (count for leaf in leaves(space) for count in leaf["counts"])


def digits(numbers: list[int], counts: list[int]) -> Iterator[list[int]]:
    """The last changes fastest."""
    for at, count in enumerate(counts):
        step = math.prod(counts[at + 1 :])
        yield [number // step % count for number in numbers]


def nested(values: list[Any], shape: list[int]) -> list[Any]:
    for length in shape[:0:-1]:
        values = [values[at : at + length] for at in range(0, len(values), length)]
    return values


def row(batch: Any, index: int) -> Any:
    """One state of a batch."""
    if isinstance(batch, dict):
        return {key: row(part, index) for key, part in batch.items()}
    return tuple(row(part, index) for part in batch) if isinstance(batch, tuple) else batch[index]
