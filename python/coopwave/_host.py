"""Runs one block for the program, which has started this process."""
import faulthandler
import fcntl
import io
import json
import os
import reprlib
import signal
import sys
import threading
import traceback
from typing import Any

import numpy as np

from ._block import SILENCE, Block, EndOfStream
from ._fields import Entry, Mistake, entries_of, frame_of
from ._frames import STREAMS, Frame
from ._messages import LIFELINE, MEMORY, REPLIES, REQUESTS, Decoder, Encoder, Link
from ._source import load_class, make_block

START, WORK, STOP = b"S", b"W", b"E"
DONE, ENDED, FAILED = b"D", b"Z", b"X"


class Host:
    """Answers the program's requests. Each method returns the size of the reply that it has put into the link."""

    block: Block

    def __init__(self, link: Link) -> None:
        self.link = link
        self.decoder, self.encoder = Decoder(), Encoder(link)
        self.block_class: type[Block] | None = None
        self.connections: list[int | None] = []
        self.outputs: dict[str, str] = {}

    def start(self, message: bytearray) -> int:
        given = json.loads(message)
        if self.block_class is None:
            self.block_class = load_class(given["file"], given["class"], given["needs"])
        self.connections, self.outputs = given["connections"], dict(given["outputs"])
        self.block = make_block(self.block_class, given["params"], given["seed"], given["shared_seed"])
        self.block.start()
        return self.link.put(json.dumps({"works_in_silence": bool(self.block.works_in_silence)}).encode())

    def work(self, message: bytearray) -> int:
        frames = map(frame_of, self.decoder.decode(message))
        arguments = [next(frames) if n is None else [next(frames) for _ in range(n)] for n in self.connections]
        results = self._one_for_each_output(self.block.work(*arguments))
        return self.encoder.encode([self._entries(port, result) for port, result in zip(self.outputs, results)])

    def stop(self, _: bytearray) -> int:
        self.block.stop()
        counts = {str(name): whole_count(name, count) for name, count in self.block.counts.items()}
        return self.link.put(json.dumps(counts).encode())

    def _one_for_each_output(self, returned: Any) -> tuple[Any, ...]:
        if returned is SILENCE:
            return (SILENCE,) * len(self.outputs)
        results = returned if isinstance(returned, tuple) else () if returned is None else (returned,)
        if len(results) != len(self.outputs):
            wanted = f"a frame for {' and for '.join(self.outputs)}" if self.outputs else 'nothing, without "outputs"'
            got = f"{len(results)} values" if len(results) > 1 else "one value" if results else "nothing"
            raise Mistake(f"work has returned {got}, but must return {wanted}")
        return results

    def _entries(self, port: str, result: Any) -> list[Entry]:
        if result is SILENCE:
            return []
        stream = self.outputs[port]
        wanted = STREAMS[stream]
        if isinstance(result, np.ndarray) and stream != "observations":
            result = wanted(result)
        if not isinstance(result, wanted):
            got = "coopwave." * isinstance(result, Frame) + type(result).__name__
            raise Mistake(f"the output {port} carries {stream}, so work must return a coopwave.{wanted.__name__} "
                          f"for it, and not a {got}")
        return entries_of(result, with_time=not self.connections)


def whole_count(name: str, count: Any) -> int:
    """Refuse what int() would round. NumPy makes floats of some sums of integers, so those must pass."""
    if np.size(count) != 1 or not np.isrealobj(count) or not abs(count) < 2**63 or count != int(count):
        raise Mistake(f"counts[{name!r}] is {reprlib.repr(count)}, but a count must be one whole number")
    return int(count)


def explain(error: BaseException) -> str:
    """Word an error, with a traceback of the user's own code."""
    if isinstance(error, Mistake):
        return str(error)
    frames = error.__traceback__
    while frames is not None and frames.tb_frame.f_globals.get("__package__") == __package__:
        frames = frames.tb_next
    if frames is None and not isinstance(error, SyntaxError):
        return "".join(traceback.format_exception_only(type(error), error)).rstrip()
    # The hook of Python 3.11 and older is the only way to its "Did you mean".
    text, sys.stderr = sys.stderr, io.StringIO()
    sys.__excepthook__(type(error), error.with_traceback(frames), frames)
    text, sys.stderr = sys.stderr, text
    return "its Python code has failed\n" + text.getvalue().rstrip()


def end_with_the_program() -> None:
    """End this process and its children when the lifeline closes, even if the program was killed."""
    if sys.platform == "linux":
        # The kernel sends the signal, so it also ends a loop in C that holds the GIL.
        set_signal = 10
        fcntl.fcntl(LIFELINE, set_signal, signal.SIGKILL)
        fcntl.fcntl(LIFELINE, fcntl.F_SETOWN, -os.getpgrp())
        fcntl.fcntl(LIFELINE, fcntl.F_SETFL, os.O_ASYNC)
        return

    def watch() -> None:
        os.read(LIFELINE, 1)
        os.killpg(0, signal.SIGKILL)

    threading.Thread(target=watch, daemon=True).start()


def keep_the_link_from_children() -> None:
    """A child that held the pipe of replies would hide the end of this process from the program."""
    for descriptor in REQUESTS, REPLIES, MEMORY, LIFELINE:
        os.set_inheritable(descriptor, False)
    nowhere = os.open(os.devnull, os.O_WRONLY)
    os.register_at_fork(after_in_child=lambda: os.dup2(nowhere, REPLIES, inheritable=False))


def serve() -> None:
    end_with_the_program()
    keep_the_link_from_children()
    faulthandler.enable()
    link = Link()
    host = Host(link)
    methods = {START: host.start, WORK: host.work, STOP: host.stop}
    link.notify(DONE, 0)
    while True:
        kind, message = link.receive()
        if not kind:
            return
        try:
            reply, size = DONE, methods[kind](message)
        except BaseException as error:
            if isinstance(error, EndOfStream) and kind == WORK:
                reply, size = ENDED, 0
            else:
                reply, size = FAILED, link.put(explain(error).encode(errors="replace"))
        link.notify(reply, size)
