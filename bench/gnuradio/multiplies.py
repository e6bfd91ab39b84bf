"""Ten complex multiplies in a row."""
from gnuradio import blocks, gr

from twin import print_rate

ITEMS = 60_000_000

top = gr.top_block()
multiplies = [blocks.multiply_const_cc(0.6 + 0.8j) for _ in range(10)]
top.connect(blocks.null_source(gr.sizeof_gr_complex), blocks.head(gr.sizeof_gr_complex, ITEMS), *multiplies,
            blocks.null_sink(gr.sizeof_gr_complex))
print_rate(top, ITEMS)
