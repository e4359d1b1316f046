"""Collision-free scheduling: one short broadcast from which each active user works out its slot."""

from dataclasses import KW_ONLY, dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from alphahash import _core
from alphahash._keys import Key, Many, chunks, naming_duplicates
from alphahash._options import Preset
from alphahash._secret import Secret, unwrap
from alphahash._waiting import wait_for

__all__ = ["Estimate", "Schedule", "Scheduler", "Simulation", "pseudonym"]


@dataclass(frozen=True)
class Estimate:
    """A quantity measured once in each trial."""

    mean: float
    margin: float | None
    """Half the width of the mean's 95 % confidence interval; None after one trial."""
    min: float
    max: float


@dataclass(frozen=True)
class Simulation:
    """What a scheme did over many messages, beside what it could have done. Lengths are in bits."""

    trials: int
    bits: Estimate
    alpha: Estimate
    lower_bound: float
    upper_bound: float | None
    id_list: float
    """The length of a list of the active ids."""
    id_set: float
    """The shortest that a description of their set can be."""
    unscheduled_alpha: float
    """The mean alpha if each user picks a slot at random."""


class Schedule:
    """A decoded message: a function from ids to slots. `Scheduler.decode` makes one."""

    def __init__(self, core: _core.Schedule) -> None:
        self._core = core

    @property
    def bits_read(self) -> int:
        """The length of the message. The next one, if any, starts there."""
        return self._core.bits_read

    def slot(self, id: Key) -> int:
        """The slot of a user. One that is not active gets some slot too."""
        return self._core.slot(id)

    def slots(self, ids: Many) -> NDArray[np.int64]:
        """The slot of each user."""
        return self._core.slots(list(chunks(ids))).view(np.int64)


@dataclass(frozen=True)
class Scheduler:
    """What the base station and the users agree on beforehand. A message holds none of it.

    The schemes "practical" and "halving" guarantee alpha for each message, and take any number of
    users. By default there are just enough slots, each of which holds `capacity` users. Only the
    encoder needs `preset`: "smallest" spends up to a millisecond a user on a shorter message.
    Change the seed with every message.
    """

    active: int
    _: KW_ONLY
    alpha: float = 1.0
    slots: int | None = None
    scheme: Literal[
        "practical", "halving", "random", "perfect", "mixture", "sampling", "tilted"
    ] = "practical"
    seed: int = 0
    capacity: int = 1
    preset: Preset = "fast"

    def _compiled(self) -> _core.Scheduler:
        return _core.Scheduler(
            self.active, self.alpha, self.slots, self.capacity, self.scheme, self.preset, self.seed
        )

    def encode(self, ids: Many) -> str:
        """The message for these active users, as 0s and 1s."""
        scheduler, held = self._compiled(), list(chunks(ids))
        # The exponential searches cannot be stopped, so they are not waited for after Ctrl-C.
        monitor = _core.Monitor()
        stoppable = monitor if self.scheme in ("practical", "halving") else None
        with naming_duplicates(ids):
            return wait_for(lambda: scheduler.encode(held, monitor), stoppable)

    def decode(self, message: str) -> Schedule:
        """Reads one message from the start of a string of 0s and 1s."""
        return Schedule(self._compiled().decode(message))

    def simulate(self, users: int, trials: int) -> Simulation:
        """Encodes and decodes messages, each for new active users drawn from `range(users)`."""
        scheduler, monitor = self._compiled(), _core.Monitor()
        fields = wait_for(lambda: scheduler.simulate(users, trials, monitor), monitor)
        return Simulation(fields[0], Estimate(*fields[1]), Estimate(*fields[2]), *fields[3:])


def pseudonym(secret: Secret, id: Key) -> int:
    """A stand-in for an id, so that nobody without the secret can check a guess at the ids."""
    return _core.pseudonym(unwrap(secret), id)
