"""What the GNU Radio twins of the benchmarks share."""
import time

from gnuradio import gr


def print_rate(top: gr.top_block, items: float) -> None:
    """Run a flowgraph to its end and print the items per second."""
    began = time.perf_counter()
    top.run()
    print(items / (time.perf_counter() - began))
