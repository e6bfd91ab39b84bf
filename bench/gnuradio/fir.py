"""Complex samples through real taps. The arguments are the filter block and the number of taps."""
import sys

from gnuradio import blocks, filter, gr

from twin import print_rate

BLOCK = sys.argv[1]
TAPS = int(sys.argv[2])
# The direct form's time grows with the taps, so it gets fewer samples.
ITEMS = 100_000_000 if BLOCK == "fft_filter_ccf" else 2_000_000_000 // TAPS

top = gr.top_block()
fir = getattr(filter, BLOCK)(1, list(range(1, TAPS + 1)))
top.connect(blocks.null_source(gr.sizeof_gr_complex), blocks.head(gr.sizeof_gr_complex, ITEMS), fir,
            blocks.null_sink(gr.sizeof_gr_complex))
print_rate(top, ITEMS)
