"""What the twins of the decoders share: their input, their clock and a check of their output."""
import os

import numpy as np
from gnuradio import gr
from numpy.typing import NDArray

# Coded bits are sent as +1 and -1. This variance is that of QPSK at an Es/N0 of 3 dB.
NOISE_VARIANCE = 10 ** (-3 / 10)
# Without decoding the BER is 8e-2.
MAX_BER = 1e-2


def noisy_packets(generators: list[int], packets: int, packet_bits: int,
                  tail_bits: int) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    """Return random bits, and their received code bits by packet, trellis step and generator."""
    random = np.random.default_rng(1)
    bits = random.integers(0, 2, (packets, packet_bits))
    steps = packet_bits + tail_bits
    coded = np.empty((packets, steps, len(generators)))
    for index, generator in enumerate(generators):
        taps = [int(digit) for digit in f"{generator:b}"]
        coded[:, :, index] = [np.convolve(packet, taps)[:steps] % 2 for packet in bits]
    return bits, 1 - 2 * coded + random.normal(0, np.sqrt(NOISE_VARIANCE), coded.shape)


def run_with_counters(top: gr.top_block) -> None:
    """Run a flowgraph to its end, while each block counts the processor time of its work function."""
    os.environ["GR_CONF_PERFCOUNTERS_ON"] = "True"
    top.run()


def print_decoder_rate(decoder: gr.basic_block, sent: NDArray[np.int64], decided: NDArray[np.bool_]) -> None:
    """Print the bits per second of the decoder's own work. `decided` may hold `sent` several times over."""
    ber = np.mean(decided.reshape(-1, sent.size) != sent.ravel())
    if ber > MAX_BER:
        raise SystemExit(f"the BER is {ber:.2g}, so the decoder did not do its work")
    seconds = decoder.pc_work_time_total() / gr.high_res_timer_tps()
    if seconds == 0:
        raise SystemExit("this GNU Radio has no performance counters; build it with ENABLE_PERFORMANCE_COUNTERS")
    print(decided.size / seconds)
