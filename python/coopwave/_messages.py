"""The link to the program. internal/transport/interpreter and internal/format/arrays describe the other end."""
import itertools
import json
import math
import mmap
import os
import struct
from typing import Any

import numpy as np

from ._fields import Entry, Fields, Mistake, Owner

REQUESTS, REPLIES, MEMORY, LIFELINE = 3, 4, 5, 6
NOTICE = struct.Struct("<c3xI")
LENGTH = struct.Struct("<Q")
ALIGNMENT = 16
LARGEST_MESSAGE = 1 << 31
TEXT = "<U"


def aligned(offset: int) -> int:
    return -(-offset // ALIGNMENT) * ALIGNMENT


class Link:
    """Messages lie in shared memory, and a notice on a pipe gives the kind and size of each."""

    def __init__(self) -> None:
        self.memory = memoryview(mmap.mmap(MEMORY, 0))

    def room(self, size: int) -> memoryview:
        """Return the memory, with at least that size. An older mapping stays valid while something uses it."""
        if size > len(self.memory):
            if size > os.fstat(MEMORY).st_size:
                os.ftruncate(MEMORY, 2 * size)
            self.memory = memoryview(mmap.mmap(MEMORY, 0))
        return self.memory

    def receive(self) -> tuple[bytes, bytearray]:
        """Return the kind and a copy of the next message, or no kind once the program has closed the link."""
        notice = os.read(REQUESTS, NOTICE.size)
        if not notice:
            return b"", bytearray()
        kind, size = NOTICE.unpack(notice)
        return kind, bytearray(self.room(size)[:size])

    def put(self, message: bytes) -> int:
        self.room(len(message))[:len(message)] = message
        return len(message)

    def notify(self, kind: bytes, size: int) -> None:
        os.write(REPLIES, NOTICE.pack(kind, size))


Place = tuple[str, tuple[int, ...], np.dtype[Any], int]
Layout = list[list[tuple[str, int, int, np.dtype[Any], tuple[int, ...]]]]


class Decoder:
    """Reads messages of frames. It parses a layout only if that has changed."""

    def __init__(self) -> None:
        self.head = b"none"
        self.frames: list[dict[Owner, list[Place]]] = []

    def decode(self, message: bytearray) -> list[Fields]:
        """Return arrays that lie in the message. Single values become Python's own."""
        if not message.startswith(self.head):
            self._parse(message)
        array = np.ndarray
        frames = []
        for owners in self.frames:
            fields: Fields = {}
            for owner, places in owners.items():
                fields[owner] = {
                    name: array(shape, dtype, message, at) if shape else array((), dtype, message, at).item()
                    for name, shape, dtype, at in places
                }
            frames.append(fields)
        return frames

    def _parse(self, message: bytearray) -> None:
        at = LENGTH.size + LENGTH.unpack_from(message)[0]
        self.head, self.frames = bytes(message[:at]), []
        for arrays in json.loads(self.head[LENGTH.size:]):
            owners: dict[Owner, list[Place]] = {}
            for array in arrays:
                shape, spelled = tuple(array["shape"]), array["type"]
                if spelled == TEXT:
                    shape, spelled = shape[:-1], f"{TEXT}{shape[-1]}"
                dtype, at = np.dtype(spelled), aligned(at)
                owners.setdefault((array["sender"], array["part"]), []).append((array["name"], shape, dtype, at))
                at += dtype.itemsize * math.prod(shape)
            self.frames.append(owners)


class Encoder:
    """Writes messages of frames. It spells a layout anew only if that has changed."""

    def __init__(self, link: Link) -> None:
        self.link = link
        self.layout: Layout | None = None
        self.head = b""
        self.size = 0
        self.places: list[np.ndarray[Any, Any]] = []

    def encode(self, frames: list[list[Entry]]) -> int:
        """Put a message into the link's memory, and return its size."""
        layout, values = [], []
        for entries in frames:
            arrays = []
            for name, sender, part, value in entries:
                if value is not None:
                    value = np.asarray(value)
                    values.append(value)
                    arrays.append((name, sender, part, value.dtype, value.shape))
            layout.append(arrays)
        if layout != self.layout:
            self._plan(layout)
        self.link.put(self.head)
        for place, value in zip(self.places, values):
            place[...] = value
        return self.size

    def _plan(self, layout: Layout) -> None:
        self.layout = None
        text = json.dumps([[_describe(*array) for array in arrays] for arrays in layout]).encode()
        self.head = LENGTH.pack(len(text)) + text
        places, self.size = [], len(self.head)
        for *_, dtype, shape in itertools.chain(*layout):
            places.append((shape, dtype, aligned(self.size)))
            self.size = aligned(self.size) + dtype.itemsize * math.prod(shape)
        if self.size >= LARGEST_MESSAGE:
            raise Mistake(f"work has returned {self.size} bytes, which is too large for a frame")
        memory = self.link.room(self.size)
        self.places = [np.ndarray(shape, dtype, memory, at) for shape, dtype, at in places]
        self.layout = layout


def _describe(name: str, sender: int, part: int, dtype: np.dtype[Any], shape: tuple[int, ...]) -> dict[str, Any]:
    spelled = dtype.str
    if dtype.kind == "U":
        spelled, shape = TEXT, (*shape, dtype.itemsize // 4)
    elif dtype.kind not in "biufc":
        raise Mistake(f"{name} must be an array of numbers, but NumPy makes one of the type {dtype} of it")
    return {"name": name, "sender": sender, "part": part, "type": spelled, "shape": shape}
