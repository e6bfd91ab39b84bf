"""Coopwave from Python: write a block, run and sweep flowgraphs, and read taps and recordings."""
from ._block import SILENCE, Block, EndOfStream, Silence
from ._frames import Bits, Frame, Observation, Part, Report, Samples, Sender, Signal, Soft
from ._program import Error, run, sweep
from ._recording import load
from ._table import Table
from ._tap import Tap

__all__ = [
    "SILENCE", "Bits", "Block", "EndOfStream", "Error", "Frame", "Observation", "Part", "Report", "Samples", "Sender",
    "Signal", "Silence", "Soft", "Table", "Tap", "load", "run", "sweep",
]
