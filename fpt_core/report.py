"""What a solve did, and what to beware of."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Report:
    warnings: list[str]
    high_order_share: float  # of the rows; the rest are low order
    solver: str
    iterations: int
    residual: float  # the true one, relative
    seconds: dict[str, float]  # by stage, the surface's included

    def __str__(self) -> str:
        stages = ", ".join(f"{name} {seconds:.2f}" for name, seconds in self.seconds.items())
        return "\n".join([
            f"High-order rows: {self.high_order_share:.1%}",
            f"Solver: {self.solver}, {self.iterations} iterations, residual {self.residual:.1e}",
            f"Seconds: {sum(self.seconds.values()):.2f} ({stages})",
            *(f"Warning: {warning}" for warning in self.warnings),
        ])  # fmt: skip
