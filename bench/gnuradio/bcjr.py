"""Exact BCJR of the code (23,35) on packets of 150 bits, to soft values of the information bits.

The branch metrics are ready before the clock starts, whereas Coopwave's decoder makes its own from LLRs.
"""
import numpy as np
from gnuradio import blocks, gr, trellis

from decoding import NOISE_VARIANCE, noisy_packets, print_decoder_rate, run_with_counters

GENERATORS = [0o23, 0o35]
PACKET_BITS = 150
PACKETS = 1000

sent, received = noisy_packets(GENERATORS, PACKETS, PACKET_BITS, tail_bits=0)
branch_outputs = np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]])
metrics = np.sum((received[:, :, np.newaxis] - branch_outputs) ** 2, axis=-1) / (2 * NOISE_VARIANCE)

top = gr.top_block()
code = trellis.fsm(1, 2, GENERATORS)
decoder = trellis.siso_f(code, PACKET_BITS, 0, -1, True, False, trellis.TRELLIS_SUM_PRODUCT)
posteriors = blocks.vector_sink_f()
top.connect(blocks.vector_source_f([0.0] * (sent.size * code.I())), (decoder, 0))
top.connect(blocks.vector_source_f(metrics.ravel().tolist()), (decoder, 1))
top.connect(decoder, posteriors)
run_with_counters(top)

# Each bit has -ln P(0) and -ln P(1).
costs = np.reshape(posteriors.data(), (-1, 2))
print_decoder_rate(decoder, sent, costs[:, 1] < costs[:, 0])
