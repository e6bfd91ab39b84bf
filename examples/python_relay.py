"""An amplify-and-forward relay for python_relay.json."""
import numpy as np

import coopwave


class Relay(coopwave.Block):
    """Sends y/√(|h|² + N0), which has unit energy (Laneman, Tse and Wornell 2004)."""

    threshold_db: float = -300
    """The relay stays quiet for a packet that it hears with a lower SNR."""

    def work(self, heard: coopwave.Observation) -> coopwave.Samples:
        h = heard.gains[0, 0]  # (rows, lanes): one row for a packet, or on the air one for each symbol
        power = h.real**2 + h.imag**2
        gain = 1 / np.sqrt(power + heard.noise)
        weak = power.mean(axis=0) < heard.noise * 10 ** (self.threshold_db / 10)
        # The report tells the destination how much of the symbol it gets, and how much noise.
        report = coopwave.Report(mix=gain * h, antenna_noise=gain**2 * heard.noise, silent=weak)
        return coopwave.Samples(gain * heard.items, report)
