"""Random QPSK symbols through white noise at 7 dB, from source to bit error count."""
import math

from gnuradio import analog, blocks, digital, fec, gr

from twin import print_rate

SYMBOLS = 20_000_000
SNR = 10 ** (7 / 10)

top = gr.top_block()
qpsk = digital.constellation_qpsk()
energy = abs(qpsk.points()[0]) ** 2
data = blocks.head(gr.sizeof_char, SYMBOLS)
channel = blocks.add_cc()
meter = fec.ber_bf(False)
rates = blocks.probe_signal_f()
top.connect(analog.random_uniform_source_b(0, 4, 1), data, digital.chunks_to_symbols_bc(qpsk.points()), channel,
            digital.constellation_decoder_cb(qpsk.base()), (meter, 1))
top.connect(analog.noise_source_c(analog.GR_GAUSSIAN, math.sqrt(energy / SNR), 2), (channel, 1))
top.connect(data, meter, rates)
print_rate(top, SYMBOLS)

# The twin counts only if it did the same work.
expected = 0.5 * math.erfc(math.sqrt(SNR / 2))
measured = meter.total_errors() / (2 * SYMBOLS)
if not math.isclose(measured, expected, rel_tol=0.02):
    raise SystemExit(f"the BER is {measured:.3e}, but should be {expected:.3e}")
