"""Reads .npz recordings as frames."""
import os
from typing import Any

import numpy as np

from ._fields import FRAME, NONE, REPORT_ARRAYS, Fields, frame_of
from ._frames import Frame

VERSION = 1
SHAPE_SUFFIX = "_shape"
NO_TIME = -2**63
OF_SENDERS = ("gains", "mean_gain", "static", "sender_signal", "report_noise_name", *REPORT_ARRAYS)


def load(path: str | os.PathLike[str]) -> list[Frame]:
    """Return the frames of an .npz recording, as a block would get them. Silent slots are among them."""
    with np.load(path) as file:
        arrays = dict(file)
    if "items" not in arrays or arrays["items"].ndim != 4:
        raise ValueError(f"{path} is no recording: it needs items with the axes (frames, antennas, length, lanes)")
    version = arrays.pop("version", VERSION)
    if version != VERSION:
        raise ValueError(f"{path} is of version {version}, and this package reads version {VERSION}")
    frames: list[Fields] = [{FRAME: {}} for _ in arrays["items"]]
    for name, values in arrays.items():
        if name != "tags" and not name.endswith(SHAPE_SUFFIX):
            _deal(frames, name, values, arrays.get(name + SHAPE_SUFFIX), "noise" in arrays)
    return [frame_of(fields) for fields in frames]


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
