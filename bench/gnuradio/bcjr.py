"""Exact BCJR of the code (23,35) on packets of 150 bits, to soft values of the information bits."""
import numpy
from gnuradio import blocks, gr, trellis

from twin import print_rate

PACKET_BITS = 150
PACKETS = 1000

code = trellis.fsm(1, 2, [0o23, 0o35])
random = numpy.random.default_rng(1)
top = gr.top_block()
decoder = trellis.siso_f(code, PACKET_BITS, 0, -1, True, False, trellis.TRELLIS_SUM_PRODUCT)
top.connect(blocks.vector_source_f([0.0] * (PACKETS * PACKET_BITS * code.I())), (decoder, 0))
top.connect(blocks.vector_source_f(random.exponential(4, PACKETS * PACKET_BITS * code.O()).tolist()), (decoder, 1))
top.connect(decoder, blocks.null_sink(gr.sizeof_float))
print_rate(top, PACKETS * PACKET_BITS)
