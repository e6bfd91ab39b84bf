"""Calls the coopwave program."""
import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import IO, Any, Callable, Iterable, Mapping

import numpy as np

from ._table import Table

StrPath = str | os.PathLike[str]
Progress = Callable[[float, str], None]
"""Is told the share of the work that is done, from 0 to 1, and what is being measured."""

PROGRESS_MARK = "coopwave progress "
KEPT_LINES = 200


class Error(RuntimeError):
    """The program has failed. `status` is 1 if it did while running, and 2 for a wrong option or flowgraph."""

    def __init__(self, message: str, status: int = 1) -> None:
        super().__init__(message)
        self.status = status


def run(
    flowgraph: StrPath, set: Mapping[str, Any] | None = None, *, live: bool = False,
    progress: bool | Progress = True, **options: Any,
) -> Table:
    """Run a flowgraph, or with `live` put it or a testbed on the air. Return a row for each meter.

    `set` has the parameters. Other options are the program's flags with _ for -, such as seed=2, max_time="10s"
    or record={"hop.out": "hop.npz"}.
    """
    arguments = ["testbed" if live else "run", "--json", *_flags({"set": set, **options}), "--", os.fspath(flowgraph)]
    report = json.loads(_call(arguments, progress))
    if not live:
        return Table(({"meter": name, **counts} for name, counts in report["meters"].items()), report)
    meters = ((node["name"], *meter) for node in report["nodes"] for meter in node["meters"].items())
    return Table(({"station": station, "meter": name, **counts} for station, name, counts in meters), report)


def sweep(
    flowgraph: StrPath, vary: Mapping[str, Any] | None = None, set: Mapping[str, Any] | None = None, *,
    out: StrPath | None = None, progress: bool | Progress = True, **options: Any,
) -> Table:
    """Measure a flowgraph at every combination of the values in `vary`. Return a row for each point and meter.

    `vary` has a sequence for each parameter, or text such as "0:5:30". Other options are the program's flags with _
    for -, such as precision=0.05, max_bits=1e9, live=True or plot="ber.png". With `out`, the results are also kept
    in that CSV file, and resume=True carries on from them.
    """
    axes = {name: _spell_axis(name, values) for name, values in (vary or {}).items()}
    with tempfile.TemporaryDirectory(prefix="coopwave-") as folder:
        if out is None and (options.get("resume") or options.get("slurm")):
            raise ValueError("resume and slurm keep their results in a file; give out")
        out = out or Path(folder, "results.csv")
        flags = _flags({"vary": axes, "set": set, "out": out, **options})
        _call(["sweep", *flags, "--", os.fspath(flowgraph)], progress)
        return Table.read(out)


def _spell(value: Any) -> str:
    """Write a value as --set takes it."""
    if isinstance(value, (str, os.PathLike)):
        return str(os.fspath(value))
    return json.dumps(value, separators=(",", ":"), default=_plain)


def _plain(value: Any) -> Any:
    if isinstance(value, (np.ndarray, np.generic)):
        return value.tolist()
    if isinstance(value, complex):
        return [value.real, value.imag]
    if isinstance(value, range):
        return list(value)
    raise TypeError(f"a parameter cannot be of the type {type(value).__name__}")


def _spell_axis(name: str, values: Any) -> str:
    if isinstance(values, str) or not isinstance(values, Iterable):
        return _spell(values)
    # Twelve digits take away what np.arange adds by rounding, as in 0.30000000000000004.
    spelled = [f"{value:.12g}" if isinstance(value, (float, np.floating)) else _spell(value) for value in values]
    if not spelled:
        raise ValueError(f"{name} is varied over no values")
    return ",".join(spelled)


def _flags(options: Mapping[str, Any]) -> list[str]:
    flags = []
    for name, value in options.items():
        if isinstance(value, Mapping):
            values = [f"{key}={_spell(item)}" for key, item in value.items()]
        elif isinstance(value, (list, tuple)):
            values = [_spell(item) for item in value]
        elif name in ("max_time", "watch") and isinstance(value, (int, float)):
            values = [f"{value:f}s"]
        else:
            values = [] if value is None else [_spell(value)]
        flags += [f"--{name.replace('_', '-')}={text}" for text in values]
    return flags


def _find_program() -> str:
    wanted = os.environ.get("COOPWAVE_PROGRAM") or "coopwave"
    path = shutil.which(wanted)
    if path is None:
        raise Error(f"cannot find the program {wanted}; put it on the PATH, or set COOPWAVE_PROGRAM to its path", 2)
    return path


def _call(arguments: list[str], progress: bool | Progress) -> str:
    """Return what the program prints. Its warnings, and what blocks print, go to standard error as they come."""
    environment = {"COOPWAVE_PYTHON": sys.executable, **os.environ, "COOPWAVE_PROGRESS": "lines"}
    line = _ProgressLine(enabled=progress is True)
    log: list[str] = []
    with tempfile.TemporaryFile("w+", encoding="utf-8") as output, subprocess.Popen(
        [_find_program(), *arguments], env=environment, stdin=subprocess.DEVNULL, stdout=output, stderr=subprocess.PIPE,
        encoding="utf-8", errors="replace",
    ) as process:
        assert process.stderr is not None
        try:
            _follow(process.stderr, progress if callable(progress) else line.show, line, log)
        except BaseException as error:
            _interrupt(process, knows=isinstance(error, KeyboardInterrupt) and _is_in_foreground())
            raise
        finally:
            line.clear()
        if process.wait() != 0:
            raise Error("".join(log).strip() or f"coopwave ended with status {process.returncode}", process.returncode)
        output.seek(0)
        return output.read()


def _follow(messages: IO[str], progress: Progress, line: "_ProgressLine", log: list[str]) -> None:
    for message in messages:
        # A block may have printed half a line just before.
        message, marked, state = message.partition(PROGRESS_MARK)
        if message and not (message.startswith("Wrote ") and tempfile.gettempdir() + "/coopwave-" in message):
            line.clear()
            sys.stderr.write(message)
            log.append(message)
            del log[:-KEPT_LINES]
        if marked:
            done, _, description = state.strip().partition(" ")
            progress(float(done), description)


def _is_in_foreground() -> bool:
    """Tell whether Ctrl-C at a terminal reaches the program too. A notebook's interrupt may not."""
    try:
        return os.tcgetpgrp(2) == os.getpgrp()
    except OSError:
        return False


def _interrupt(process: "subprocess.Popen[str]", knows: bool) -> None:
    """Let the program save what it has measured. The second signal makes it give up, and the third ends it."""
    for attempt in range(3):
        if attempt > 0 or not knows:
            process.send_signal(signal.SIGINT)
        try:
            process.communicate(timeout=5)
            return
        except subprocess.TimeoutExpired:
            pass
    process.kill()


class _ProgressLine:
    """A line that is written over again, in a terminal or a notebook. In a log it shows nothing."""

    def __init__(self, enabled: bool) -> None:
        self.enabled = enabled and (sys.stderr.isatty() or "ipykernel" in sys.modules)
        self.width = 0

    def show(self, done: float, description: str) -> None:
        if self.enabled:
            text = f"{done:4.0%} |{'█' * round(20 * done):20}| {description}"[:shutil.get_terminal_size().columns - 1]
            print("\r" + text.ljust(self.width), end="", file=sys.stderr, flush=True)
            self.width = len(text)

    def clear(self) -> None:
        if self.width:
            print("\r" + " " * self.width + "\r", end="", file=sys.stderr, flush=True)
            self.width = 0
