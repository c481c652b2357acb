"""What we ask of a row, and whether it holds. A run prints this for developers, and no page has it.

A target is what a run should meet today, and an aim is where we want to get. On a shared machine, a row within a third
or so of its target can fall on either side from run to run.
"""

from dataclasses import dataclass

from .timing import Timing, duration, ratio

BYTES_PER_EDGE = 64


@dataclass(frozen=True)
class Verdict:
    """`reason` says where the time goes."""

    goal: str
    is_met: bool
    aim: str = ""
    reason: str = ""

    def __str__(self) -> str:
        return f"target {self.goal}: {'met' if self.is_met else 'missed'}" + (f" (aim {self.aim})" if self.aim else "")


@dataclass(frozen=True)
class AsFast:
    """We should be `least` times as fast as the other side."""

    least: float
    aim: float = 0
    reason: str = ""

    def judge(self, ours: Timing, theirs: Timing) -> Verdict:
        goal, aim = f"at least {ratio(self.least)} as fast", ratio(self.aim) if self.aim else ""
        return Verdict(goal, theirs.seconds >= ours.seconds * self.least, aim, self.reason)


@dataclass(frozen=True)
class Within:
    """We should take at most `most` times the other side's time, and `slack` seconds more."""

    most: float
    slack: float = 0
    aim: float = 0
    reason: str = ""

    def judge(self, ours: Timing, theirs: Timing) -> Verdict:
        goal = f"at most {ratio(self.most)} the time" + (f" + {duration(self.slack)}" if self.slack else "")
        aim = ratio(self.aim) if self.aim else ""
        return Verdict(goal, ours.seconds <= theirs.seconds * self.most + self.slack, aim, self.reason)


Target = AsFast | Within


def judge_memory(extra_bytes: int, edges: int) -> Verdict:
    return Verdict(f"at most {BYTES_PER_EDGE} bytes an edge", extra_bytes <= BYTES_PER_EDGE * edges)
