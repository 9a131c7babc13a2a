"""What a solve did, and what to beware of."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Report:
    """What to beware of, and what the solve did. Printing it gives a short account.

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
    """

    warnings: list[str]
    high_order_share: float
    solver: str
    iterations: int
    residual: float
    seconds: dict[str, float]
    notes: list[str] = field(default_factory=list)

    def __str__(self) -> str:
        stages = ", ".join(f"{name} {seconds:.2f}" for name, seconds in self.seconds.items())
        return "\n".join([
            f"High-order rows: {self.high_order_share:.1%}",
            f"Solver: {self.solver}, {self.iterations} iterations, residual {self.residual:.1e}",
            f"Seconds: {sum(self.seconds.values()):.2f} ({stages})",
            *(f"Note: {note}" for note in self.notes),
            *(f"Warning: {warning}" for warning in self.warnings),
        ])  # fmt: skip
