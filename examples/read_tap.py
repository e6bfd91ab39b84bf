"""Read a Coopwave tap into numpy.

    coopwave run link --forever --tap hop.out=tcp://127.0.0.1:5555
    python3 read_tap.py tcp://127.0.0.1:5555 10
"""
import itertools
import sys
from dataclasses import dataclass
from typing import Any, Iterator

import msgpack
import numpy as np
import numpy.typing as npt
import zmq

ITEM_TYPES = {"bits": "u1", "soft": "<f4", "samples": "<c8", "observations": "<c8"}


@dataclass
class Frame:
    stream: str
    items: npt.NDArray[Any]  # indexed by antenna, position, lane
    lost_before: int  # frames that the tap dropped since the last one
    fields: dict[str, Any]  # the whole frame, without the fields that are zero or empty


def frames(endpoint: str) -> Iterator[Frame]:
    """Yield the frames of a tap until its stream ends."""
    with zmq.Context() as context, context.socket(zmq.SUB) as socket:
        socket.subscribe(b"")
        socket.connect(endpoint)
        expected: dict[int, int] = {}
        while True:
            message = msgpack.unpackb(socket.recv_multipart()[-1])
            if message["coopwave"] != 1:
                raise ValueError(f"cannot read version {message['coopwave']}")
            if message.get("end"):
                return
            sender, sequence, fields = message["sender"], message["sequence"], message["frame"]
            shape = [fields.get(name, 0) for name in ("antennas", "length", "lanes")]
            items = np.frombuffer(fields.get("items", b""), ITEM_TYPES[message["stream"]]).reshape(shape)
            yield Frame(message["stream"], items, sequence - expected.get(sender, sequence), fields)
            expected[sender] = sequence + 1


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit("usage: read_tap.py ENDPOINT FRAMES")
    for frame in itertools.islice(frames(sys.argv[1]), int(sys.argv[2])):
        power = np.sum(np.abs(frame.items) ** 2.0) / max(1, frame.items.size)
        print(f"{frame.stream} {frame.items.shape}, power {power:.2f}, lost {frame.lost_before}")
