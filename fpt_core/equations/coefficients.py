"""The terms of the generator at the nodes: what `Dynamics` means on one surface."""

from typing import NamedTuple

from ..base.arrays import Array, dot


class Coefficients(NamedTuple):
    """L = diffusivity × (T:∇∇ + drift·∇ − T∇U·∇) − loss at the nodes, with T = I + anisotropy.

    The anisotropy is tangential and traceless, and the drift is tangential wherever the surface is
    resolved. A term that is absent is None.
    """

    diffusivity: Array
    anisotropy: Array | None
    drift: Array | None
    potential: Array | None
    loss: Array | None = None  # a rate, which the diffusivity does not multiply
    push: Array | None = None  # the drift as it was given, with its part across the surface

    @property
    def is_reversible(self) -> bool:
        """Whether the equilibrium has no currents, which makes L symmetric but for a weight."""
        return self.drift is None and self.anisotropy is None

    def times(self, nodes: Array | slice, vectors: Array) -> Array:
        """T applied to one vector at each of the nodes."""
        if self.anisotropy is None:
            return vectors
        return vectors + dot(self.anisotropy[nodes], vectors[..., None, :])

    def along(self, nodes: Array | slice, directions: Array) -> Array:
        """T along unit tangents."""
        return dot(directions, self.times(nodes, directions))
