"""Soft Viterbi decoding of the code (133,171) on terminated packets of 1024 bits."""
import numpy
from gnuradio import blocks, fec, gr

from twin import print_rate

PACKET_BITS = 1024
PACKETS = 20_000
CODED_BITS = 2 * (PACKET_BITS + 6)

# This is the one code that cc_decoder takes, with the taps in reverse order.
code = fec.cc_decoder.make(PACKET_BITS, 7, 2, [109, 79], 0, -1, fec.CC_TERMINATED, False)
soft = numpy.random.default_rng(1).integers(0, 256, 100 * CODED_BITS).tolist()
top = gr.top_block()
top.connect(blocks.vector_source_b(soft, True, CODED_BITS), blocks.head(CODED_BITS, PACKETS),
            blocks.vector_to_stream(gr.sizeof_char, CODED_BITS), fec.decoder(code, gr.sizeof_char, gr.sizeof_char),
            blocks.null_sink(gr.sizeof_char))
print_rate(top, PACKETS * PACKET_BITS)
