"""The frames of the four stream types.

Lanes are the last axis of every array, so NumPy broadcasts values of each lane against the items. A *track* ends in
the axes (rows, lanes). It has one row if its values last for the whole frame, and otherwise one for each position.
"""
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


class Signal(NamedTuple):
    """Which packet a frame descends from: the block that made its data, and the slot in which it did."""

    name: str
    slot: int


@dataclass(slots=True, eq=False)
class Part:
    """Another signal, or some receiver's noise, that a sender sends along with its symbols."""

    mix: Array
    signal: Signal | None = None
    noise: int = 0
    """0 for symbols. For noise, the antenna that picked it up, counted from 1."""


@dataclass(slots=True, eq=False, kw_only=True)
class Report:
    """What a sender says of its samples: out = mix·(symbol + symbol noise) + antenna noise.

    An empty report describes a source, which sends clean symbols at unit energy.
    """

    mix: Array | None = None
    """(antennas, columns, rows, lanes): how the columns of the space-time code reach the antennas."""
    symbol_noise: Array | None = None
    """(rows, lanes): the variance of noise that joined each unit-energy symbol."""
    antenna_noise: Array | None = None
    """(antennas, rows, lanes): the power of all else that each antenna sends."""
    snr: Array | None = None
    """(rows, lanes): the linear SNR at which a relay decided its symbols."""
    packet_snr: Array | None = None
    """(lanes,): the same, for a relay that knows only the mean over a packet."""
    silent: Array | None = None
    """(lanes,): where the sender stays quiet."""
    noise_name: Signal | None = None
    """Names the forwarded noise, for a receiver that also hears it by another path."""
    parts: list[Part] = field(default_factory=list)
    """What antenna_noise is made of. Without parts it is white, and each antenna's own."""


@dataclass(slots=True, eq=False)
class Sender:
    """What a receiver knows of one station that it hears."""

    gains: NDArray[np.complex64]
    """(receive antennas, transmit antennas, rows, lanes). A sender whose slot was silent has no transmit antennas."""
    report: Report = field(default_factory=Report)
    signal: Signal | None = None
    mean_gain: Array | None = None
    """(lanes,): the mean of |gain|² over the fading, if it is known."""
    static: bool = False
    """The link does not fade."""


@dataclass(slots=True, eq=False)
class Frame:
    """One time slot of a stream. An output inherits its stamp from the block's first input that is not silent."""

    items: Array
    """(antennas, length, lanes). A lane is an independent trial."""
    signal: Signal | None = field(default=None, kw_only=True)
    slot: int = field(default=0, kw_only=True)
    time_ns: int | None = field(default=None, kw_only=True)
    """The device time of the first item."""
    mid_trial: bool = field(default=False, kw_only=True)
    """The lanes' trials go on in the next slot."""

    @property
    def antennas(self) -> int:
        return self.items.shape[0]

    @property
    def length(self) -> int:
        return self.items.shape[1]

    @property
    def lanes(self) -> int:
        return self.items.shape[2]

    @property
    def is_silent(self) -> bool:
        """Nothing was sent or heard in this slot."""
        return self.items.size == 0


@dataclass(slots=True, eq=False)
class Bits(Frame):
    """A packet in each lane, as uint8 items of 0 or 1."""

    symbol_bits: int = 0
    """How many consecutive bits were decided as one symbol, for a meter's SER."""
    dropped: Array | None = None
    """(lanes,): the packets that have failed a check."""
    snr: Array | None = None
    """(lanes,): the linear SNR after combining, for a meter's outage."""


@dataclass(slots=True, eq=False)
class Soft(Frame):
    """A float32 log-likelihood ratio for each bit, ln P(0)/P(1)."""

    snr: Array | None = None
    """(lanes,): as in Bits."""


@dataclass(slots=True, eq=False)
class Samples(Frame):
    """Baseband values as complex64."""

    report: Report = field(default_factory=Report)


@dataclass(slots=True, eq=False)
class Observation(Frame):
    """All that a receiver knows: items = the sum over senders of gains·(what they sent) + noise."""

    noise: float
    """The variance of the complex noise at each antenna."""
    senders: list[Sender]
    noise_name: Signal | None = None

    @property
    def sender(self) -> Sender:
        """The only sender."""
        if len(self.senders) != 1:
            raise ValueError(f"this observation has {len(self.senders)} senders; pick one from its list senders")
        return self.senders[0]

    @property
    def gains(self) -> NDArray[np.complex64]:
        """The only sender's gains."""
        return self.sender.gains


STREAMS: dict[str, type[Frame]] = {"bits": Bits, "soft": Soft, "samples": Samples, "observations": Observation}
