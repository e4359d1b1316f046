"""How small a function can be."""

from dataclasses import dataclass

from alphahash import _core
from alphahash._core import Exhaustive, Linear, mixture, optimal, sampling, with_capacity

__all__ = [
    "Exhaustive",
    "Finite",
    "Linear",
    "Sampler",
    "finite",
    "mixture",
    "optimal",
    "sampling",
    "with_capacity",
]


@dataclass(frozen=True)
class Sampler:
    """What it costs to draw the keys' slots from one distribution."""

    mean_alpha: float
    divergence: float
    """From the uniform distribution, in bits."""
    lemma_1: float
    """Song and Telatar's bound on the mean length."""


@dataclass(frozen=True)
class Finite:
    """Bounds on the mean length of a description, in bits for the whole set."""

    lower_bound: float
    mixture: float
    theorem_1: float
    reserved_keys: int
    urn: Sampler | None
    """Song and Telatar's distribution, for up to 4,096 keys."""
    tilted: Sampler | None
    """The distribution with the most entropy, for up to 4,096 keys."""


def finite(keys: int, slots: int, alpha: float) -> Finite:
    """The bounds for a set of one size."""
    fields = _core.finite(keys, slots, alpha)
    urn, tilted = (Sampler(*sampler) if sampler else None for sampler in fields[4:])
    return Finite(*fields[:4], urn, tilted)
