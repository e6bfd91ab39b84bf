"""Encode standard input, a bit in each byte, with GNU Radio and the octal generators given."""
import sys

from gnuradio import blocks, gr, trellis

generators = [int(text, 8) for text in sys.argv[1:]]
top = gr.top_block()
coded = blocks.vector_sink_b()
top.connect(blocks.vector_source_b(list(sys.stdin.buffer.read())),
            trellis.encoder_bb(trellis.fsm(1, len(generators), generators), 0),
            blocks.unpack_k_bits_bb(len(generators)), coded)
top.run()
sys.stdout.buffer.write(bytes(coded.data()))
