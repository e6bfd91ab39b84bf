"""The block of python_idle.json."""
import coopwave


class Idle(coopwave.Block):
    def work(self, frame: coopwave.Frame) -> coopwave.Frame:
        return frame
