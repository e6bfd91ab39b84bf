"""An amplify-and-forward relay for python_relay.json."""
import numpy as np

import coopwave


class Relay(coopwave.Block):
    """Hears a source, and sends y/√(|h|² + N0) from each antenna (Laneman, Tse and Wornell 2004)."""

    threshold_db: float = -300
    """The relay stays quiet for a packet that it hears with a lower SNR."""

    def work(self, heard: coopwave.Observation) -> coopwave.Samples:
        h = heard.gains  # (receive antennas, transmit antennas, rows, lanes)
        power = (h.real**2 + h.imag**2).sum(axis=1)
        gain = 1 / np.sqrt(power + heard.noise)
        weak = power.sum(axis=0).mean(axis=0) < heard.noise * 10 ** (self.threshold_db / 10)
        # The report tells the destination how much of the symbol it gets, and how much noise.
        report = coopwave.Report(mix=gain[:, None] * h, antenna_noise=gain**2 * heard.noise, silent=weak)
        return coopwave.Samples(gain * heard.items, report)
