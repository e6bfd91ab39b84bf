"""Zeros from one process to another over ZeroMQ's PUSH and PULL. The argument is the endpoint."""
import multiprocessing
import sys
import time

from gnuradio import blocks, gr, zeromq

ENDPOINT = sys.argv[1]
ITEMS = 200_000_000
TIMEOUT_MS = 100


def send() -> None:
    """Send until the receiver ends this process."""
    top = gr.top_block()
    top.connect(blocks.null_source(gr.sizeof_gr_complex),
                zeromq.push_sink(gr.sizeof_gr_complex, 1, ENDPOINT, TIMEOUT_MS, False, 64))
    top.run()


def receive() -> float:
    """Return the items per second, from the first that arrives."""
    top = gr.top_block()
    head = blocks.head(gr.sizeof_gr_complex, ITEMS)
    top.connect(zeromq.pull_source(gr.sizeof_gr_complex, 1, ENDPOINT, TIMEOUT_MS, False, 64), head,
                blocks.null_sink(gr.sizeof_gr_complex))
    top.start()
    while head.nitems_written(0) == 0:
        time.sleep(0.001)
    began, before = time.perf_counter(), head.nitems_written(0)
    top.wait()
    return float((ITEMS - before) / (time.perf_counter() - began))


sender = multiprocessing.Process(target=send, daemon=True)
sender.start()
print(receive())
