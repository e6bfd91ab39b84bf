"""Complex Gaussian noise. The argument is "fresh" or "replayed"."""
import sys

from gnuradio import blocks, gr

from twin import gaussian_source, print_rate

KIND = sys.argv[1]
ITEMS = {"fresh": 20_000_000, "replayed": 200_000_000}[KIND]

top = gr.top_block()
top.connect(gaussian_source(KIND, 1.0), blocks.head(gr.sizeof_gr_complex, ITEMS),
            blocks.null_sink(gr.sizeof_gr_complex))
print_rate(top, ITEMS)
