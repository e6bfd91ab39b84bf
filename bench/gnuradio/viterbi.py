"""Soft Viterbi decoding of the code (133,171) on terminated packets of 1024 bits."""
import numpy as np
from gnuradio import blocks, fec, gr

from decoding import noisy_packets, print_decoder_rate, run_with_counters

PACKET_BITS = 1024
TAIL_BITS = 6
PACKETS = 100
REPEATS = 100

sent, received = noisy_packets([0o133, 0o171], PACKETS, PACKET_BITS, TAIL_BITS)
# The decoder takes bytes, from 0 for a sure zero to 255 for a sure one.
soft = np.clip(128 - 48 * received, 0, 255).astype(np.uint8)

top = gr.top_block()
# This is the one code that cc_decoder takes, with the taps in reverse order.
code = fec.cc_decoder.make(PACKET_BITS, 7, 2, [109, 79], 0, -1, fec.CC_TERMINATED, False)
decoder = fec.decoder(code, gr.sizeof_char, gr.sizeof_char)
decided = blocks.vector_sink_b()
top.connect(blocks.vector_source_b(soft.ravel().tolist(), True), blocks.head(gr.sizeof_char, REPEATS * soft.size),
            decoder, decided)
run_with_counters(top)
print_decoder_rate(decoder, sent, np.frombuffer(bytes(decided.data()), np.uint8) == 1)
