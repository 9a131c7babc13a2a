"""The answer in words, what to beware of, and what the solve did."""

import math
from dataclasses import dataclass, field, replace

from .errors import Warnings

NOTABLE = 0.05  # of the starts; a smaller share changes an average by no more than its errors
MOST_DIGITS = 6  # of a time, however small its error


@dataclass(frozen=True)
class Report:
    """The answer, how far to trust it, and what the solve did. Printing it gives a short account.

    Attributes
    ----------
    warnings : list of str
        Each doubt about the result, with its remedy.
    high_order_share : float
        Of the equations, from 0 to 1. The rest are low order.
    solver, iterations, residual : str, int, float
        Of the solve for the mean time. The residual is the true one, and relative.
    seconds : dict
        The wall time of each stage so far, the surface's included.
    notes : list of str
        On how the work was done, such as without numba. They cast no doubt on the result.
    longest_time : float
        The mean time from the worst start.
    average_time : float or None
        From anywhere, roughly; None for a smooth cloud. `FirstPassage.summary` is more exact.
    error : float or None
        The largest estimated error of a mean time; None if there was no cause to estimate it.
    with_loss : bool
        Whether these times also end when a particle is lost.
    time_unit : str
        Of these times, if it is known.
    shape_error, unreachable_share, target_share : float
        As in `FirstPassage.summary`, if there is an `average_time`.
    """

    warnings: Warnings
    high_order_share: float
    solver: str
    iterations: int
    residual: float
    seconds: dict[str, float]
    notes: list[str] = field(default_factory=list)
    longest_time: float = math.nan
    average_time: float | None = None
    error: float | None = None
    with_loss: bool = False
    time_unit: str = ""
    shape_error: float = 0.0
    unreachable_share: float = 0.0
    target_share: float = 0.0

    def on_clock(self, speed: float, unit: str) -> "Report":
        """With the times divided by `speed`, and labelled with `unit`."""
        names = "longest_time", "average_time", "error", "shape_error"
        times = {name: time / speed for name in names if (time := getattr(self, name)) is not None}
        return replace(self, time_unit=unit, **times)

    def __str__(self) -> str:
        stages = ", ".join(f"{name} {seconds:.2f}" for name, seconds in self.seconds.items())
        return "\n".join([
            self._answer(),
            *self._basis(),
            self._trust(),
            *(f"Warning: {warning}" for warning in self.warnings),
            f"High-order rows: {self.high_order_share:.1%}",
            f"Solver: {self.solver}, {self.iterations} iterations, residual {self.residual:.1e}",
            f"Seconds: {sum(self.seconds.values()):.2f} ({stages})",
            *(f"Note: {note}" for note in self.notes),
        ])  # fmt: skip

    def headline(self) -> str:
        """The few lines that go on a picture."""
        time = self.longest_time if self.average_time is None else self.average_time
        if math.isnan(time):
            return self._answer()
        scale, unit = suitable_time_unit(time, self.time_unit)
        shown = self.on_clock(1 / scale, unit)
        start = "the worst start" if self.average_time is None else "anywhere"
        ends = " to arrival or loss" * self.with_loss
        lines = [f"About {shown._time(time * scale, 3)}{ends} from {start}"]
        if self.shape_error > 0:
            lines.append(f"± {shown._time(shown.shape_error, 2)} from the shape")
        lines += replace(shown, shape_error=0)._basis()
        return "\n".join(lines + ["In doubt: see the warnings"] * bool(self.warnings))

    def _answer(self) -> str:
        if math.isnan(self.longest_time):
            return "Some of the mean times are too long to compute."
        worst = f"{self._time(self.longest_time, 3)} from the worst start."
        time = "The mean time" + " until arrival or loss" * self.with_loss
        if self.average_time is None:
            return f"{time} is {worst}"
        average = self._time(self.average_time, 3)
        return f"{time} is about {average} from anywhere, and {worst}"

    def _basis(self) -> list[str]:
        if self.average_time is None:
            return []
        shares = self.unreachable_share, self.target_share
        lines = who_is_counted(self._time(from_outside(self.average_time, *shares), 3), *shares)
        if math.isnan(self.shape_error):
            lines.append("With a diffusion tensor, the shape's error is not known: try an Offset.")
        elif self.shape_error:
            lines.append(
                f"The shape's doubt can change the average by {self._time(self.shape_error, 2)}."
            )
        return lines

    def _trust(self) -> str:
        if count := len(self.warnings):
            return f"It is in doubt: read the {f'{count} warnings' if count > 1 else 'warning'}."
        nothing = f"Nothing{' else' * bool(self.shape_error)} casts doubt on it"
        if self.error is None:
            return f"{nothing}: the points are close enough to follow the time."
        error = self._time(self.error, 2)
        return f"{nothing}. The estimated error is up to {error} at any one point."

    def _time(self, time: float, digits: int) -> str:
        return f"{float(f'{time:.{digits}g}'):g} {self.time_unit}".strip()


def from_outside(average: float, unreachable_share: float, target_share: float) -> float:
    """The average time without the starts in a target, whose time is 0."""
    outside = 1 - unreachable_share - target_share
    return average * (1 - unreachable_share) / outside if outside > 1e-9 else math.nan


def suitable_time_unit(time: float, unit: str) -> tuple[float, str]:
    """How many of the unit that suits this time make a second, and that unit."""
    if unit != "s" or not 0 < time < 0.1:
        return 1.0, unit
    return (1e3, "ms") if time >= 1e-4 else (1e6, "µs")


def who_is_counted(outside: str, unreachable_share: float, target_share: float) -> list[str]:
    """What keeps an average "from anywhere" from misleading. `outside` is a time, in words."""
    left_out = f"{unreachable_share:.0%} of the area reaches no target, and is left out."
    at_once = f"{target_share:.0%} starts in the target. From outside it, the average is {outside}."
    shares = unreachable_share, target_share
    return [
        line for line, share in zip((left_out, at_once), shares, strict=True) if share > NOTABLE
    ]


def with_error(time: float, error: float, unit: str = "") -> str:
    """Such as "64.1 s ± 0.2 s": the error rounded up to one digit, and the time to match."""
    if not math.isfinite(time):
        return "no finite time"
    if not (time and math.isfinite(error)):
        return f"{time:.3g} {unit}".strip()
    first = math.floor(math.log10(abs(time)))
    # An error above 9 in its first digit is rounded up to 1 in the digit before.
    last = math.ceil(math.log10(max(error, 10.0 ** (first + 1 - MOST_DIGITS)) / 9))
    # Far from 1, a power of ten is easier to read than a row of zeros.
    power = 0 if -4 <= first < MOST_DIGITS else first
    rounded = round(time / 10.0**last), max(math.ceil(error / 10.0**last - 1e-9), 1)
    numbers = [f"{n * 10.0 ** (last - power):.{max(power - last, 0)}f}" for n in rounded]
    return " ± ".join(f"{n}{f'e{power}' if power else ''} {unit}".strip() for n in numbers)
