"""Random numbers from a generator that is small enough to agree with and without compiling."""


class Chance:
    def __init__(self, seed: int) -> None:
        self.state = 12345
        self.reseed(seed)

    def reseed(self, seed: int) -> None:
        self.state = (self.state + seed * 2654435761) % (1 << 31)

    def below(self, count: int) -> int:
        self.state = (self.state * 1103515245 + 12345) & 0x7FFFFFFF
        return (self.state * count) >> 31

    def fraction(self) -> float:
        """Above 0, and at most 1."""
        return (1 + self.below(1 << 20)) / 1048576.0
