"""What the GNU Radio twins of the benchmarks share."""
import time

from gnuradio import analog, gr


def print_rate(top: gr.top_block, items: float) -> None:
    """Run a flowgraph to its end and print the items per second."""
    began = time.perf_counter()
    top.run()
    print(items / (time.perf_counter() - began))


def gaussian_source(kind: str, amplitude: float) -> gr.basic_block:
    """Complex noise that is "fresh", or "replayed" in random order from a pool of 8192 values."""
    if kind == "replayed":
        return analog.fastnoise_source_c(analog.GR_GAUSSIAN, amplitude, 2, 8192)
    return analog.noise_source_c(analog.GR_GAUSSIAN, amplitude, 2)
