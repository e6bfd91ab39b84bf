"""Payload bits per second of digital.ofdm_rx on QPSK packets of the given bytes: 64 carriers, prefix 16, at 25 dB."""
import sys
import time

import numpy as np
from gnuradio import blocks, digital, gr

PACKET_BYTES = int(sys.argv[1])
PACKETS = 64
PAUSE = 400
SECONDS = 2

random = np.random.default_rng(1)
payload = random.integers(0, 256, PACKETS * PACKET_BYTES).tolist()

sender = gr.top_block()
sent = blocks.vector_sink_c()
sender.connect(blocks.vector_source_b(payload), blocks.stream_to_tagged_stream(1, 1, PACKET_BYTES, "length"),
               digital.ofdm_tx(fft_len=64, cp_len=16, packet_length_tag_key="length", bps_payload=2), sent)
sender.run()

bursts = np.array(sent.data()).reshape(PACKETS, -1)
sigma = np.sqrt(np.mean(np.abs(bursts) ** 2) / 10 ** 2.5 / 2)
heard = np.pad(bursts, ((0, 0), (PAUSE, 0))).ravel()
heard = heard * np.exp(2j * np.pi / 3 / 64 * np.arange(heard.size))
heard += sigma * (random.standard_normal(heard.size) + 1j * random.standard_normal(heard.size))

top = gr.top_block()
radio = blocks.vector_source_c(heard.tolist(), True)
received = blocks.null_sink(gr.sizeof_char)
top.connect(radio, digital.ofdm_rx(fft_len=64, cp_len=16, packet_length_tag_key="length", bps_payload=2), received)

# The receiver's message ports keep it from ending with its input, so it runs for a set time.
began = time.perf_counter()
top.start()
time.sleep(SECONDS)
samples, received_bytes, seconds = radio.nitems_written(0), received.nitems_read(0), time.perf_counter() - began
top.stop()
top.wait()

# The twin counts only if it did the same work. It passes on only packets whose CRC is right.
share = received_bytes / len(payload) / (samples / heard.size)
if share < 0.9:
    raise SystemExit(f"only {share:.0%} of the packets came through")
print(8 * received_bytes / seconds)
