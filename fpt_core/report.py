"""What a solve did, and what to beware of."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Report:
    warnings: list[str]
    high_order_share: float  # of the rows; the rest are low order
    solver: str
    iterations: int
    residual: float  # the true one, relative
    seconds: dict[str, float]  # by stage, the surface's included
    notes: list[str] = field(default_factory=list)  # on how the work was done; they cast no doubt

    def __str__(self) -> str:
        stages = ", ".join(f"{name} {seconds:.2f}" for name, seconds in self.seconds.items())
        return "\n".join([
            f"High-order rows: {self.high_order_share:.1%}",
            f"Solver: {self.solver}, {self.iterations} iterations, residual {self.residual:.1e}",
            f"Seconds: {sum(self.seconds.values()):.2f} ({stages})",
            *(f"Note: {note}" for note in self.notes),
            *(f"Warning: {warning}" for warning in self.warnings),
        ])  # fmt: skip
