"""QPSK symbols through white noise at 7 dB, from source to bit error count.

The argument says whether data and noise are "fresh", or "replayed" from pools, which is faster.
"""
import math
import sys

import numpy as np
from gnuradio import analog, blocks, digital, fec, gr

from twin import gaussian_source, print_rate

KIND = sys.argv[1]
SYMBOLS = {"fresh": 15_000_000, "replayed": 40_000_000}[KIND]
SNR = 10 ** (7 / 10)

qpsk = digital.constellation_qpsk()
point = qpsk.points()[0]
noise = gaussian_source(KIND, abs(point) / math.sqrt(SNR))
if KIND == "fresh":
    source = analog.random_uniform_source_b(0, 4, 1)
    expected = 0.5 * math.erfc(math.sqrt(SNR / 2))
else:
    source = blocks.vector_source_b(np.random.default_rng(1).integers(0, 4, 8192).tolist(), True)
    # The BER is that of the pool: a component beyond the decision distance flips one of the two signs.
    components = np.array(noise.samples(), np.complex64).view(np.float32)
    expected = 0.5 * float(np.mean(np.abs(components) > abs(point.real)))

top = gr.top_block()
data = blocks.head(gr.sizeof_char, SYMBOLS)
channel = blocks.add_cc()
meter = fec.ber_bf(False)
rates = blocks.probe_signal_f()
top.connect(source, data, digital.chunks_to_symbols_bc(qpsk.points()), channel,
            digital.constellation_decoder_cb(qpsk.base()), (meter, 1))
top.connect(noise, (channel, 1))
top.connect(data, meter, rates)
print_rate(top, SYMBOLS)

# The twin counts only if it did the same work.
measured = meter.total_errors() / (2 * SYMBOLS)
if not math.isclose(measured, expected, rel_tol=0.02):
    raise SystemExit(f"the BER is {measured:.3e}, but should be {expected:.3e}")
