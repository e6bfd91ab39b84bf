"""Tests of the installed package, against the program on the PATH. tests/python_test.go runs them."""
import contextlib
import io
import os
import subprocess
import tempfile
import unittest
from pathlib import Path
from typing import Any

import numpy as np
import pandas

import coopwave

EXAMPLE = Path(os.environ["COOPWAVE"], "examples", "python_relay.json")
REPLAY = """{"version": 1, "connect": ["in -> out"], "blocks": {
    "in": {"type": "file_source", "path": "x.npz"},
    "out": {"type": "zmq_sink", "endpoint": "ipc://tap", "topic": "frames", "policy": "block"}}}"""


def same(a: Any, b: Any) -> bool:
    """Compare frames, and all that they hold."""
    if isinstance(a, np.ndarray):
        return a.dtype == b.dtype and np.array_equal(a, b)
    if isinstance(a, list):
        return len(a) == len(b) and all(map(same, a, b))
    if hasattr(a, "__dataclass_fields__"):
        return type(a) is type(b) and all(same(getattr(a, name), getattr(b, name)) for name in a.__dataclass_fields__)
    return bool(a == b)


class PackageTest(unittest.TestCase):
    def setUp(self) -> None:
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.addCleanup(os.chdir, os.getcwd())
        os.chdir(folder.name)

    def test_is_installed_with_its_types(self) -> None:
        self.assertNotIn(os.environ["COOPWAVE"], coopwave.__file__)
        self.assertTrue(Path(coopwave.__file__).with_name("py.typed").exists())

    def test_sweep_gives_the_closed_form_as_a_data_frame(self) -> None:
        snr_db = np.arange(0, 0.4, 0.1) * 20
        with contextlib.redirect_stderr(io.StringIO()) as log:
            table = coopwave.sweep("link", {"snr_db": snr_db, "modulation": ["bpsk"]}, max_bits=1e6)
        frame = pandas.DataFrame(table)
        self.assertEqual(frame.snr_db.tolist(), [0, 2, 4, 6])
        self.assertEqual((frame.bits.dtype, frame.ber.dtype, frame.modulation[0]), (np.int64, np.float64, "bpsk"))
        snr = 10 ** (snr_db / 10)
        np.testing.assert_allclose(frame.ber, (1 - np.sqrt(snr / (1 + snr))) / 2, rtol=0.05)
        self.assertEqual(table.where(snr_db=4).rows()[0]["bit_errors"], frame.bit_errors[2])
        self.assertIn("ber_high", repr(table))
        self.assertEqual((log.getvalue(), os.listdir()), ("", []))

    def test_run_gives_a_row_for_each_meter(self) -> None:
        ours = coopwave.run(EXAMPLE, {"snr_db": np.float32(15), "bits": 1e5, "lanes": 32}, seed=3)
        built_in = coopwave.run("single_relay", {"snr_db": 15, "bits": 1e5}, seed=3)
        self.assertEqual(ours.rows(), built_in.rows())
        self.assertEqual((ours["meter"].tolist(), ours.report["seed"]), (["destination"], 3))
        live = coopwave.run(EXAMPLE, {"bits": 960}, live=True, in_process=True)
        self.assertEqual((live["station"].tolist(), live["bits"].tolist()), (["destination"], [960]))

    def test_an_interrupt_keeps_the_counts(self) -> None:
        def interrupt(done: float, description: str) -> None:
            self.assertTrue(0 <= done < 1)
            if "BER" in description:
                raise KeyboardInterrupt

        with self.assertRaises(KeyboardInterrupt):
            coopwave.sweep("link", {"snr_db": "5"}, max_bits=1e15, out="x.csv", progress=interrupt)
        saved = coopwave.Table.read("x.csv")["bits"][0]
        resumed = coopwave.sweep("link", {"snr_db": 5}, max_bits=int(saved + 1), out="x.csv", resume=True)
        self.assertTrue(0 < saved < resumed["bits"][0])

    def test_a_run_shows_progress(self) -> None:
        shares = []

        def note(done: float, _: str) -> None:
            shares.append(done)
            if done > 0:
                raise KeyboardInterrupt

        with self.assertRaises(KeyboardInterrupt):
            coopwave.run("link", forever=True, max_time=600, progress=note)
        self.assertLess(shares[-1], 1)

    def test_a_mistake_raises_the_programs_message(self) -> None:
        with contextlib.redirect_stderr(io.StringIO()), self.assertRaisesRegex(coopwave.Error, "snr_db") as caught:
            coopwave.run("link", {"snr_bd": 3})
        self.assertEqual(caught.exception.status, 2)

    def test_a_tap_gives_the_frames_of_a_recording(self) -> None:
        Path("replay.json").write_text(REPLAY)
        coopwave.run("single_relay", {"bits": 1}, record={"amplify": "sent.npz", "combine": "bits.npz"})
        for path in "sent.npz", "bits.npz", os.environ["COOPWAVE"] + "/blocks/file/testdata/v1.npz":
            recorded = coopwave.load(path)
            command = ["coopwave", "run", "replay.json", f"--set=in.path={path}"]
            with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
                tap = coopwave.Tap("ipc://tap", topic="frames", timeout=60)
                self.assertTrue(same(list(tap), recorded), path)
            self.assertEqual((process.returncode, tap.lost), (0, 0))

    def test_where_finds_each_value_that_was_varied(self) -> None:
        values = [10 / 3, 0.1 + 0.2]
        table = coopwave.sweep("link", {"snr_db": values}, max_bits=1)
        self.assertEqual([len(table.where(snr_db=value).rows()) for value in [*values, 3.333]], [1, 1, 0])

    def test_a_file_of_ones_own_is_read_rightly_or_refused(self) -> None:
        y = np.ones((2, 1, 4, 3), complex)
        np.savez("own.npz", items=y, gains=2, noise=0.5)
        heard = coopwave.load("own.npz")[1]
        assert isinstance(heard, coopwave.Observation)
        self.assertEqual(heard.gains.tolist(), [[[[2, 2, 2]]]])
        mistakes: dict[str, dict[str, Any]] = {
            "did you mean 'gains'": {"gain": 1, "noise": 1},
            "want the axes": {"gains": y, "noise": 1},
            "needs noise": {"gains": 1},
        }
        for message, arrays in mistakes.items():
            np.savez("own.npz", items=y, **arrays)
            with self.assertRaisesRegex(ValueError, message):
                coopwave.load("own.npz")

    def test_a_tap_times_out(self) -> None:
        with self.assertRaises(TimeoutError):
            next(iter(coopwave.Tap("ipc://nobody", timeout=0.01)))
