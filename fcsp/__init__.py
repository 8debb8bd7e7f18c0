"""A constraint language for planning under uncertainty. Only the names in `__all__` are public."""

from fcsp.numbers.ofn import Ofn

__all__ = ["Ofn", "__version__"]
__version__ = "0.1.0"
