"""The price of passing a bound, which adapts so that the search stays near the edge."""


class Penalty:
    def __init__(self, unit: float) -> None:
        """`unit` is an excess that weighs about as much as one leg."""
        self.unit = unit
        self.price = 1.0
        # Iterations since the last adaptation that ended with the bound passed.
        self.breaches = 0
