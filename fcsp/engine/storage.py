"""Growable int64 containers for the kernels."""

from array import array

import cython

if not cython.compiled:
    from fcsp.engine.native import int64s


class Vector:
    """The first `size` items of `data` are in use. Growth moves `data`."""

    def __init__(self, size: int = 0, fill: int = 0) -> None:
        self.size = size
        self.capacity = max(size, 8)
        self.buffer = array("q", [fill]) * self.capacity
        self.data = int64s(self.buffer)

    def reserve(self, capacity: int) -> None:
        if capacity > self.capacity:
            extra = max(capacity - self.capacity, self.capacity)
            self.buffer.frombytes(bytes(8 * extra))
            self.capacity += extra
            self.data = int64s(self.buffer)

    def push(self, item: int) -> None:
        if self.size == self.capacity:
            self.reserve(self.size + 1)
        self.data[self.size] = item
        self.size += 1

    def pad(self, size: int, fill: int) -> None:
        """Grow to at least `size` items."""
        if size > self.size:
            self.reserve(size)
            for position in range(self.size, size):
                self.data[position] = fill
            self.size = size

    def items(self) -> "array[int]":
        return self.buffer[: self.size]


class Lists:
    """One list for each key, all in one pool. A full list moves to the end of the pool."""

    def __init__(self) -> None:
        self.pool = Vector()
        # Three items a key: start, size and capacity.
        self.headers = Vector()

    def keys(self) -> int:
        return self.headers.size // 3

    def start(self, key: int) -> int:
        return self.headers.data[3 * key] if 3 * key < self.headers.size else 0

    def end(self, key: int) -> int:
        if 3 * key >= self.headers.size:
            return 0
        return self.headers.data[3 * key] + self.headers.data[3 * key + 1]

    def cut(self, key: int, end: int) -> None:
        """Drop the items of a non-empty list from pool position `end` on."""
        self.headers.data[3 * key + 1] = end - self.headers.data[3 * key]

    def extend(self, key: int, count: int) -> int:
        """Make room for `count` more items and return the pool position of the first."""
        if 3 * key >= self.headers.size:
            self.headers.pad(3 * key + 3, 0)
        headers = self.headers.data
        start = headers[3 * key]
        size = headers[3 * key + 1]
        if size + count > headers[3 * key + 2]:
            moved = self.pool.size
            capacity = 2 * size + count
            self.pool.reserve(moved + capacity)
            self.pool.size += capacity
            pool = self.pool.data
            for offset in range(size):
                pool[moved + offset] = pool[start + offset]
            start = moved
            headers[3 * key] = start
            headers[3 * key + 2] = capacity
        headers[3 * key + 1] = size + count
        return start + size

    def push(self, key: int, item: int) -> None:
        position = self.extend(key, 1)
        self.pool.data[position] = item

    def push_pair(self, key: int, first: int, second: int) -> None:
        position = self.extend(key, 2)
        self.pool.data[position] = first
        self.pool.data[position + 1] = second
