"""Complex samples through 64 real taps."""
from gnuradio import blocks, filter, gr

from twin import print_rate

ITEMS = 40_000_000

top = gr.top_block()
top.connect(blocks.null_source(gr.sizeof_gr_complex), blocks.head(gr.sizeof_gr_complex, ITEMS),
            filter.fir_filter_ccf(1, list(range(1, 65))), blocks.null_sink(gr.sizeof_gr_complex))
print_rate(top, ITEMS)
