"""GNU Radio modulates a message, Coopwave demodulates it, and GNU Radio prints what comes back.

    coopwave run gnuradio_qpsk.json &
    python3 gnuradio_qpsk.py "Hello, relay"
"""
import sys
import time

import numpy as np
from gnuradio import analog, blocks, digital, filter, gr, zeromq

SAMPLES_PER_SYMBOL = 4
SPAN_SYMBOLS = 16
# Coopwave's QPSK: the first bit is the sign of I, and the second that of Q.
POINTS = [point / np.sqrt(2) for point in (1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j)]


def exchange(message: bytes, samples_endpoint: str, bits_endpoint: str) -> bytes:
    # The two filters delay each symbol by their span, so as many more must follow the message.
    delay_bytes = SPAN_SYMBOLS // 4
    taps = np.array(filter.firdes.root_raised_cosine(1, SAMPLES_PER_SYMBOL, 1, 0.35,
                                                     SPAN_SYMBOLS * SAMPLES_PER_SYMBOL + 1))
    sender = gr.top_block()
    noisy = blocks.add_cc()
    sender.connect(blocks.vector_source_b(list(message + bytes(delay_bytes))),
                   blocks.packed_to_unpacked_bb(2, gr.GR_MSB_FIRST), digital.chunks_to_symbols_bc(POINTS),
                   filter.interp_fir_filter_ccf(SAMPLES_PER_SYMBOL, taps / np.linalg.norm(taps)), noisy,
                   zeromq.push_sink(gr.sizeof_gr_complex, 1, samples_endpoint))
    sender.connect(analog.noise_source_c(analog.GR_GAUSSIAN, 0.1, 1), (noisy, 1))

    receiver = gr.top_block()
    received = blocks.vector_sink_b()
    receiver.connect(zeromq.pull_source(gr.sizeof_char, 1, bits_endpoint), blocks.pack_k_bits_bb(8), received)
    sender.start()
    receiver.start()
    # GNU Radio's ZeroMQ streams have no end.
    while len(received.data()) < delay_bytes + len(message):
        time.sleep(0.01)
    for top in (sender, receiver):
        top.stop()
        top.wait()
    return bytes(received.data()[delay_bytes:][:len(message)])


if __name__ == "__main__":
    if len(sys.argv) not in (2, 4):
        sys.exit("usage: gnuradio_qpsk.py MESSAGE [SAMPLES-ENDPOINT BITS-ENDPOINT]")
    samples, bits = sys.argv[2:] or ["tcp://127.0.0.1:5555", "tcp://127.0.0.1:5556"]
    print(exchange(sys.argv[1].encode(), samples, bits).decode(errors="replace"))
