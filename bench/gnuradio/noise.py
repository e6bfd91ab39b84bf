"""Complex Gaussian noise. fastnoise_source is no twin: it replays a pool of 8192 values."""
from gnuradio import analog, blocks, gr

from twin import print_rate

ITEMS = 20_000_000

top = gr.top_block()
top.connect(analog.noise_source_c(analog.GR_GAUSSIAN, 1.0, 1), blocks.head(gr.sizeof_gr_complex, ITEMS),
            blocks.null_sink(gr.sizeof_gr_complex))
print_rate(top, ITEMS)
