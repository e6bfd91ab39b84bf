"""Frames as flat named values, the form that they have in messages and recordings."""
from typing import Any

from ._frames import Bits, Frame, Observation, Part, Report, Samples, Sender, Signal, Soft

NONE = -1
Owner = tuple[int, int]
"""The index of a sender and of a part of its report. Either may be NONE."""
FRAME: Owner = (NONE, NONE)
Fields = dict[Owner, dict[str, Any]]
Entry = tuple[str, int, int, Any]
"""A name, its owner, and its value."""

REPORT_ARRAYS = ("mix", "symbol_noise", "antenna_noise", "snr", "packet_snr", "silent")


class Mistake(Exception):
    """A fault in a block for which a traceback would show none of its code."""


def frame_of(fields: Fields) -> Frame:
    own = fields[FRAME]
    items, get = own["items"], own.get
    frame: Frame
    if "noise" in own:
        senders: list[Sender] = []
        while (len(senders), NONE) in fields:
            senders.append(_sender_of(fields, len(senders)))
        frame = Observation(items, own["noise"], senders, _signal_of(own, "noise_name"))
    elif items.dtype.kind == "c":
        frame = Samples(items, _report_of(fields, NONE))
    elif items.dtype.kind == "f":
        frame = Soft(items, get("snr"))
    else:
        frame = Bits(items, get("symbol_bits", 0), get("dropped"), get("snr"))
    frame.signal = _signal_of(own, "signal")
    frame.slot, frame.time_ns, frame.mid_trial = get("slot", 0), get("time_ns"), get("mid_trial", False)
    return frame


def _signal_of(own: dict[str, Any], name: str) -> Signal | None:
    return Signal(own[name], own.get(name + "_slot", 0)) if own.get(name) else None


def _sender_of(fields: Fields, sender: int) -> Sender:
    own = fields[sender, NONE]
    signal = _signal_of(own, "sender_signal")
    return Sender(own["gains"], _report_of(fields, sender), signal, own.get("mean_gain"), own.get("static", False))


def _report_of(fields: Fields, sender: int) -> Report:
    own = fields[sender, NONE]
    report = Report(noise_name=_signal_of(own, "report_noise_name"))
    for name in REPORT_ARRAYS:
        if name in own:
            setattr(report, name, own[name])
    while part := fields.get((sender, len(report.parts))):
        report.parts.append(Part(part["part_mix"], _signal_of(part, "part_signal"), part.get("part_noise", 0)))
    return report


def entries_of(frame: Frame, with_time: bool) -> list[Entry]:
    """Take a frame apart. Values that are None stand for what it lacks."""
    entries: list[Entry] = [("items", NONE, NONE, frame.items)]
    _add_signal(entries, "signal", FRAME, frame.signal)
    if with_time:
        entries += [("time_ns", NONE, NONE, frame.time_ns), ("mid_trial", NONE, NONE, frame.mid_trial)]
    if isinstance(frame, Samples):
        _add_report(entries, NONE, frame.report)
    elif isinstance(frame, Bits):
        entries += [("symbol_bits", NONE, NONE, frame.symbol_bits), ("dropped", NONE, NONE, frame.dropped)]
    elif isinstance(frame, Observation):
        entries.append(("noise", NONE, NONE, frame.noise))
        _add_signal(entries, "noise_name", FRAME, frame.noise_name)
        _require(frame.senders, list, "senders")
        for index, sender in enumerate(frame.senders):
            _add_sender(entries, index, sender)
    if isinstance(frame, (Bits, Soft)):
        entries.append(("snr", NONE, NONE, frame.snr))
    return entries


def _require(value: Any, wanted: type, name: str) -> None:
    if not isinstance(value, wanted):
        raise Mistake(f"{name} must be a {wanted.__name__}, and not of the type {type(value).__name__}")


def _add_signal(entries: list[Entry], name: str, owner: Owner, signal: Signal | None) -> None:
    if signal is not None:
        _require(signal, Signal, name)
        entries += [(name, *owner, signal.name), (name + "_slot", *owner, signal.slot)]


def _add_sender(entries: list[Entry], index: int, sender: Sender) -> None:
    _require(sender, Sender, "each of senders")
    entries += [(name, index, NONE, getattr(sender, name)) for name in ("gains", "mean_gain", "static")]
    _add_signal(entries, "sender_signal", (index, NONE), sender.signal)
    _add_report(entries, index, sender.report)


def _add_report(entries: list[Entry], sender: int, report: Report) -> None:
    _require(report, Report, "report")
    entries += [(name, sender, NONE, getattr(report, name)) for name in REPORT_ARRAYS]
    _add_signal(entries, "report_noise_name", (sender, NONE), report.noise_name)
    for index, part in enumerate(report.parts):
        _require(part, Part, "each of parts")
        entries += [("part_mix", sender, index, part.mix), ("part_noise", sender, index, part.noise)]
        _add_signal(entries, "part_signal", (sender, index), part.signal)
