"""Reads .npz recordings as frames."""
import os
from typing import Any

import numpy as np

from ._block import hint
from ._fields import FRAME, NONE, REPORT_ARRAYS, Fields, frame_of
from ._frames import Frame

VERSION = 1
SHAPE_SUFFIX = "_shape"
NO_TIME = -2**63
OF_SENDERS = ("gains", "mean_gain", "static", "sender_signal", "report_noise_name", *REPORT_ARRAYS)
NAMES = (
    "items", "slot", "mid_trial", "time_ns", "tags", "signal", "symbol_bits", "dropped", "noise", "noise_name",
    "part_mix", "part_noise", "part_signal", *OF_SENDERS,
)


def load(path: str | os.PathLike[str]) -> list[Frame]:
    """Return the frames of an .npz recording, as a block would get them. Silent slots are among them."""
    with np.load(path) as file:
        arrays = dict(file)
    if "items" not in arrays or arrays["items"].ndim != 4:
        raise ValueError(f"{path} is no recording: it needs items with the axes (frames, antennas, length, lanes)")
    version = arrays.pop("version", VERSION)
    if version != VERSION:
        raise ValueError(f"{path} is of version {version}, and this package reads version {VERSION}")
    if "gains" in arrays and arrays["gains"].ndim == 0:
        count, antennas, _, lanes = arrays["items"].shape
        arrays["gains"] = np.full((count, 1, antennas, 1, 1, lanes), arrays["gains"], np.complex64)
    _check(path, arrays)
    frames: list[Fields] = [{FRAME: {}} for _ in arrays["items"]]
    for name, values in arrays.items():
        if name != "tags" and not name.endswith(SHAPE_SUFFIX):
            _deal(frames, name, values, arrays.get(name + SHAPE_SUFFIX), "noise" in arrays)
    return [frame_of(fields) for fields in frames]


def _check(path: str | os.PathLike[str], arrays: dict[str, Any]) -> None:
    """Refuse a file of a user's own whose arrays would be dropped, or read along the wrong axes."""
    for name in arrays:
        if name.removesuffix(SHAPE_SUFFIX).removesuffix("_slot") not in NAMES:
            raise ValueError(f"{path}: no frame has an array called {name!r}; {hint(name, NAMES)}")
    if "gains" not in arrays:
        return
    if arrays["gains"].ndim != 6:
        raise ValueError(f"{path}: gains has the shape {arrays['gains'].shape}; "
                         "want the axes (frames, senders, receive antennas, transmit antennas, rows, lanes)")
    if "noise" not in arrays:
        raise ValueError(f"{path} has gains, so it needs noise too")


def _deal(frames: list[Fields], name: str, values: Any, shapes: Any, in_observation: bool) -> None:
    """Give each frame, sender and part its piece of an array, without the padding."""
    of_part = name.startswith("part_")
    of_sender = in_observation and (of_part or name.removesuffix("_slot") in OF_SENDERS)
    if values.ndim == 0:
        values = np.broadcast_to(values, (len(frames),) + (1,) * (of_sender + of_part))
    for index in np.ndindex(values.shape[:1 + of_sender + of_part]):
        piece = values[index]
        if piece.ndim == 0:
            piece = piece.item()
            # A sender or a part that a frame lacks has zeros for its single values.
            if piece == NO_TIME or (of_sender or of_part) and not piece:
                continue
        elif shapes is not None:
            if shapes[index].min() < 0:
                continue
            piece = piece[tuple(slice(length) for length in shapes[index])]
        owner = (index[1] if of_sender else NONE, index[-1] if of_part else NONE)
        frames[index[0]].setdefault(owner, {})[name] = piece
