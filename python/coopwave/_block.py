"""The base class of a python block."""
import collections
import difflib
import enum
import functools
import hashlib
import inspect
from typing import Any, Callable, ClassVar, Iterable

import numpy as np

from ._fields import Mistake


class Silence(enum.Enum):
    """The type of SILENCE."""

    SILENCE = enum.auto()


SILENCE = Silence.SILENCE
"""What work returns in place of a frame, to send nothing in this slot."""


class EndOfStream(Exception):
    """Raised by work to end the block's outputs."""


class Block:
    """A block of a flowgraph. Each run, and each chunk of a sweep's trials, makes a new instance.

    Its parameters are annotated attributes, whose values in the class are the defaults::

        class Clip(coopwave.Block):
            level: float = 1.0

            def work(self, frame: coopwave.Samples) -> coopwave.Samples:
                frame.items *= self.level / np.maximum(abs(frame.items), self.level)
                return frame
    """

    work: Callable[..., Any]
    """Gets a frame for each input, in the order of "inputs". Returns one for the output, or a tuple for several."""

    works_in_silence: ClassVar[bool] = False
    """Call work also when every input is silent. Otherwise such a slot gives silent outputs."""

    _seed: int | None = None
    _shared_seed: int = 0

    def __init__(self, **params: Any) -> None:
        known = parameters_of(type(self))
        for name, value in params.items():
            if name not in known:
                raise Mistake(f"{type(self).__name__} has no parameter {name!r}; {hint(name, known)}")
            setattr(self, name, value)

    def start(self) -> None:
        """Called before the first frame, with the parameters set."""

    def stop(self) -> None:
        """Called when the run is over, unless work has failed."""

    @functools.cached_property
    def rng(self) -> np.random.Generator:
        """Random numbers that depend only on the run's seed, the chunk of trials and the block's name."""
        return np.random.default_rng(self._seed)

    def shared_rng(self, key: str) -> np.random.Generator:
        """Return random numbers that are the same in every python block that asks with this key."""
        return np.random.default_rng([self._shared_seed, *hashlib.sha256(key.encode()).digest()])

    @functools.cached_property
    def counts(self) -> collections.Counter[str]:
        """The block's own counts, by names in snake case. They appear in the report of a run."""
        return collections.Counter()


def parameters_of(block_class: type) -> dict[str, Any]:
    """Return the attributes that a flowgraph may set, each with its annotation or None."""
    known: dict[str, Any] = {}
    for owner in reversed(block_class.__mro__):
        if owner not in Block.__mro__:
            known |= {name: known.get(name) for name, value in vars(owner).items() if not hasattr(value, "__get__")}
            known |= inspect.get_annotations(owner)
    return {name: kind for name, kind in known.items() if not name.startswith("_") and not hasattr(Block, name)}


def hint(name: str, known: Iterable[str]) -> str:
    """Word the advice that follows an unknown name."""
    names = sorted(known)
    for match in difflib.get_close_matches(name, names, 1):
        return f"did you mean {match!r}?"
    return "use one of " + ", ".join(names) if names else "there are none"
