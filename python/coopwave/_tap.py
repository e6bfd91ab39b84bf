"""Reads the frames that a flowgraph publishes over ZeroMQ."""
from typing import Any, Iterator

import numpy as np

from ._frames import Array, Bits, Frame, Observation, Part, Report, Samples, Sender, Signal, Soft

VERSION = 1
ITEM_TYPES = {"bits": "u1", "soft": "<f4", "samples": "<c8", "observations": "<c8"}
Map = dict[str, Any]


class Tap:
    """The frames at an endpoint of --tap or of a zmq_sink, until their stream ends. This needs pyzmq and msgpack.

    A tap never waits for its listeners. `lost` counts the frames that it has dropped since the first one came.
    After `timeout` seconds without a frame, iterating raises TimeoutError.
    """

    def __init__(self, endpoint: str, *, topic: str = "", timeout: float | None = None) -> None:
        self.endpoint, self.topic, self.timeout = endpoint, topic, timeout
        self.lost = 0

    def __iter__(self) -> Iterator[Frame]:
        expected: dict[int, int] = {}
        for message in self._messages():
            sender, sequence = message["sender"], message["sequence"]
            self.lost += sequence - expected.get(sender, sequence)
            expected[sender] = sequence + 1
            if message.get("end"):
                return
            yield _frame(message["stream"], message["frame"])

    def _messages(self) -> Iterator[Map]:
        try:
            import msgpack
            import zmq
        except ImportError as error:
            raise ImportError("reading a tap needs pyzmq and msgpack; install them with pip") from error
        with zmq.Context() as context, context.socket(zmq.SUB) as socket:
            socket.subscribe(self.topic.encode())
            socket.connect(self.endpoint)
            while True:
                if not socket.poll(None if self.timeout is None else round(1000 * self.timeout)):
                    raise TimeoutError(f"no frame came from {self.endpoint} in {self.timeout} s")
                *topic, body = socket.recv_multipart()
                if self.topic and topic != [self.topic.encode()]:
                    continue
                try:
                    message = msgpack.unpackb(body)
                    version = message["coopwave"]
                except (ValueError, TypeError, KeyError, IndexError):
                    raise ValueError(f"{self.endpoint} does not send Coopwave's msgpack format") from None
                if version != VERSION:
                    raise ValueError(f"{self.endpoint} sends version {version}, and this package reads {VERSION}")
                yield message


def _frame(stream: str, fields: Map) -> Frame:
    antennas, length, lanes = (fields.get(name, 0) for name in ("antennas", "length", "lanes"))
    items = np.frombuffer(bytearray(fields.get("items", b"")), ITEM_TYPES[stream]).reshape(antennas, length, lanes)
    frame: Frame
    if stream == "bits":
        dropped, snr = _per_lane(fields, "dropped", "?"), _per_lane(fields, "snr", "<f4")
        frame = Bits(items, fields.get("symbol_bits", 0), dropped, snr)
    elif stream == "soft":
        frame = Soft(items, _per_lane(fields, "snr", "<f4"))
    elif stream == "samples":
        frame = Samples(items, _report(fields.get("report", {}), antennas, length))
    else:
        senders = [_sender(sender, antennas, length, lanes) for sender in fields.get("senders", [])]
        frame = Observation(items, fields.get("noise", 0.0), senders, _signal(fields, "noise_name"))
    frame.signal = _signal(fields, "signal")
    frame.slot, frame.mid_trial = fields.get("slot", 0), fields.get("mid_trial", False)
    frame.time_ns = fields.get("time_ns", 0) if fields.get("has_time") else None
    return frame


def _signal(fields: Map, key: str) -> Signal | None:
    signal = fields.get(key, {})
    return Signal(signal["name"], signal.get("slot", 0)) if "name" in signal else None


def _per_lane(fields: Map, key: str, dtype: str) -> Array | None:
    return np.frombuffer(bytearray(fields[key]), dtype) if key in fields else None


def _track(fields: Map, key: str, dtype: str, length: int, *planes: int) -> Any:
    """Return a track with one row, or one for each position. It is None if it is empty."""
    track = fields.get(key, {})
    if "values" not in track or length == 0:
        return None
    rows = track["rows"]
    values = np.frombuffer(track["values"], dtype).reshape(*planes, rows, track["lanes"])
    return values[..., np.minimum(np.arange(length if rows > 1 else 1) // track["hold"], rows - 1), :]


def _sender(fields: Map, receive_antennas: int, length: int, lanes: int) -> Sender:
    antennas = fields.get("antennas", 0)
    gains = _track(fields, "gain", "<c8", length, receive_antennas, antennas)
    if gains is None:
        gains = np.zeros((receive_antennas, 0, 1, lanes), np.complex64)
    report = _report(fields.get("report", {}), antennas, length)
    mean_gain = _per_lane(fields, "mean_gain", "<f4")
    return Sender(gains, report, _signal(fields, "signal"), mean_gain, fields.get("static", False))


def _report(fields: Map, antennas: int, length: int) -> Report:
    if antennas * length == 0:
        return Report()
    return Report(
        mix=_track(fields, "mix", "<c8", length, antennas, -1),
        symbol_noise=_track(fields, "symbol_noise", "<f4", length),
        antenna_noise=_track(fields, "antenna_noise", "<f4", length, antennas),
        snr=_track(fields, "snr", "<f4", length),
        packet_snr=_per_lane(fields, "packet_snr", "<f4"),
        silent=_per_lane(fields, "silent", "?"),
        noise_name=_signal(fields, "noise_name"),
        parts=[
            Part(_track(part, "mix", "<c8", length, antennas, -1), _signal(part, "signal"), part.get("noise", 0))
            for part in fields.get("parts", [])
        ],
    )
