"""Send samples and tags through Coopwave and back with GNU Radio's ZeroMQ blocks, and compare.

Each argument is PATTERN,TAGS,KEY. Link N goes out at ipc://toN and comes back from ipc://fromN, and
Coopwave writes what it understood to N.cf32.
"""
import os
import sys
import time
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, gr, zeromq

ITEMS = 50_000
SIZE = gr.sizeof_gr_complex
VALUES = [
    pmt.PMT_T, pmt.PMT_NIL, pmt.intern("relay"), pmt.from_long(-2), pmt.from_long(-1 << 40), pmt.from_uint64(2**63 + 1),
    pmt.from_double(0.1), pmt.from_complex(1.5 - 2j), pmt.make_tuple(pmt.from_uint64(12), pmt.from_double(0.5)),
    pmt.cons(pmt.intern("freq"), pmt.from_double(1e6)), pmt.list2(pmt.from_long(1), pmt.from_long(2)),
    pmt.to_pmt({"a": 1, "b": 2.5}), pmt.make_vector(2, pmt.from_long(7)), pmt.init_u8vector(2, [1, 255]),
    pmt.init_s16vector(2, [1, -2]), pmt.init_c32vector(1, [3 - 0.5j]),
]
SAMPLES = np.random.default_rng(1).standard_normal(2 * ITEMS).astype(np.float32).view(np.complex64)
TAGS = [gr.python_to_tag((n * (ITEMS - 1) // (len(VALUES) - 1), pmt.intern(f"tag{n}"), value, pmt.PMT_F))
        for n, value in enumerate(VALUES)]


def described(tags: list[Any]) -> list[tuple[int, str, bytes]]:
    return [(tag.offset, str(tag.key), pmt.serialize_str(tag.value)) for tag in tags]


def ends(pattern: str, tags: bool, key: str, to: str, back: str) -> tuple[Any, Any]:
    if pattern == "pubsub":
        return (zeromq.pub_sink(SIZE, 1, to, 100, tags, -1, key), zeromq.sub_source(SIZE, 1, back, 100, tags, -1, key))
    if pattern == "pushpull":
        return zeromq.push_sink(SIZE, 1, to, 100, tags), zeromq.pull_source(SIZE, 1, back, 100, tags)
    return zeromq.rep_sink(SIZE, 1, to, 100, tags), zeromq.req_source(SIZE, 1, back, 100, tags)


class Link:
    def __init__(self, number: int, settings: str) -> None:
        pattern, tags, key = settings.split(",")
        self.settings, self.tags, self.path = settings, tags == "true", f"{number}.cf32"
        self.sink, source = ends(pattern, self.tags, key, f"ipc://to{number}", f"ipc://from{number}")
        self.received, self.receiver, self.sender = blocks.vector_sink_c(), gr.top_block(), gr.top_block()
        self.receiver.connect(source, self.received)
        self.receiver.start()
        # A publisher drops what it sends before its subscriber has joined, so zeros go first until they arrive.
        while pattern == "pubsub" and not os.path.exists(self.path):
            probe = gr.top_block()
            probe.connect(blocks.vector_source_c([0]), self.sink)
            probe.run()
            probe.disconnect_all()
            time.sleep(0.02)
        self.sender.connect(blocks.vector_source_c(SAMPLES, False, 1, TAGS), self.sink)
        self.sender.start()

    def compare(self) -> None:
        def arrived() -> Any:
            return np.array(self.received.data(), np.complex64)

        while np.count_nonzero(arrived()) < ITEMS or os.path.getsize(self.path) < arrived().nbytes:
            time.sleep(0.02)
        zeros = len(arrived()) - ITEMS
        assert arrived()[zeros:].tobytes() == SAMPLES.tobytes(), f"{self.settings}: other samples came back"
        assert np.fromfile(self.path, np.complex64)[zeros:].tobytes() == SAMPLES.tobytes(), f"{self.settings}: misread"
        want = [(offset + zeros, key, value) for offset, key, value in described(TAGS)] if self.tags else []
        assert described(self.received.tags()) == want, f"{self.settings}: {described(self.received.tags())}"


links = [Link(number, settings) for number, settings in enumerate(sys.argv[1:])]
try:
    for link in links:
        link.compare()
    print(len(links), "links agree")
finally:
    tops = [top for link in links for top in (link.sender, link.receiver)]
    for top in tops:
        top.stop()
    for top in tops:
        top.wait()
