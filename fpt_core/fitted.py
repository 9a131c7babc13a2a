"""The public face of fitting: from what was measured to a smooth mesh of the true surface."""

import copy
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from .advice import fits as advice
from .base.arrays import Array, dot, length
from .base.stages import stage
from .errors import InputError, Warnings
from .fitting.carrying import carrier
from .fitting.distances import distances_to
from .fitting.necks import bottlenecks, narrow_places
from .fitting.outcome import Outcome
from .fitting.values import as_labels
from .fitting.voxels import Voxels
from .meshes.holes import on_holes
from .meshes.mesh import face_normals
from .meshes.repair import wound_outwards
from .surface import Surface


class FittedSurface:
    """A smooth, evenly sampled triangle mesh, as `fit_labels` and `fit_surface` return it.

    Attributes
    ----------
    points, triangles, normals : arrays (n, 3), (t, 3) and (n, 3)
        In the input's units. Normals point out of a solid, and out of a sheet that is closed.
    kind : str
        "solid" for a boundary, "membrane" for a middle, or "surface" for a cloud or a mesh
        without steps.
    smoothing : float
        The smoothing length that was used; 0 if the points were left where they are.
    uncertainty : float
        How far the true surface may lie from the fit: half a voxel, or the scatter of the points.
    end_of_data : array (n,)
        True on the rims beyond which the true surface may go on, which is all but those of holes.
    level : float or None
        At which grey values were cut, if the volume held those.
    warnings : list of str
        Doubts about the fit, each with its remedy.
    moved : array (n,)
        Each point's distance from the measured surface there, the offset included.
    pieces : array (n,)
        The connected piece of each point, from 1 for the one with the largest area.
    narrow : array (n,)
        True on necks that are too narrow for the data to measure.
    hole, junction, doubtful_join : arrays (n,)
        True on the rims of holes; where three sheets meet; and where the fit has joined what the
        data left apart, which is labels that touch and seams that were closed.

    Examples
    --------
    >>> import fpt_core as fpt
    >>> from fpt_core import shapes
    >>> cloud = shapes.sample("sphere", 3000, noise=0.5).points
    >>> fitted = fpt.fit_surface(cloud)
    >>> cap = fpt.LevelSet(fitted.level_set(cloud[:, 2] > 0))
    >>> times = fpt.FirstPassage(fitted.surface(), cap).mean_time()
    >>> print(f"{times.max():.1f}")  # ln 2
    0.7
    """

    def __init__(
        self,
        outcome: Outcome,
        shape: tuple[int, ...],
        origin: Array,
        axes: Array,
        voxels: Voxels | None = None,
    ):
        self.level, self.uncertainty = voxels.level if voxels else None, outcome.uncertainty
        self._voxel, self._frame = voxels.size if voxels else None, (origin, axes)
        self._outcome, self._shape, self._offset = outcome, shape, 0.0
        self.kind, self.smoothing, fitted = outcome.kind, outcome.fit.smoothing, outcome.fit.mesh
        mesh = fitted if outcome.kind == "solid" else wound_outwards(fitted)
        with stage("looking for necks"):
            self.narrow = narrow_places(fitted, outcome.narrowest)
            self._bottlenecks = bottlenecks(fitted, self.narrow)
        self.junction, self.hole = fitted.topology.on_junction, on_holes(fitted, outcome.cut_off)
        if outcome.kind == "solid":  # its only rims are where the volume's faces cut it
            self.hole[:] = False
        self.end_of_data = fitted.on_rim & ~self.hole & bool(outcome.uncertainty)
        self.doubtful_join = (
            np.zeros(fitted.size, bool) if outcome.doubtful is None else outcome.doubtful
        )
        with stage("carrying arrays"):
            self._weights = carrier(outcome.fit)
        upwards = np.sign(dot(mesh.normals, fitted.normals))
        self._heights = upwards * (self._weights @ outcome.fit.heights)  # of the data, over the fit
        pieces = fitted.topology.pieces
        self.pieces = 1 + np.argsort(np.argsort(-np.bincount(pieces, fitted.areas)))[pieces]
        self._places, self.normals = origin + mesh.points @ axes.T, mesh.normals @ axes.T
        self.triangles = mesh.triangles if np.linalg.det(axes) > 0 else mesh.triangles[:, ::-1]

    def surface(self, degree: int = 4, adaptive: bool = True) -> Surface:
        """The `Surface` to solve on, which knows its uncertainty and where the data ends."""
        return Surface(
            self.points, self.triangles, self.normals, degree, adaptive,
            uncertainty=self.uncertainty, end_of_data=self.end_of_data,
        )  # fmt: skip

    def with_offset(self, offset: float) -> "FittedSurface":
        """The same fit with another offset, at almost no cost."""
        other = copy.copy(self)
        other._offset = offset
        return other

    @property
    def points(self) -> Array:
        return self._places + self._offset * self.normals

    @property
    def moved(self) -> Array:
        return np.abs(self._offset - self._heights)

    @property
    def warnings(self) -> Warnings:
        before, after = (face_normals(at, self.triangles) for at in (self._places, self.points))
        turned = length(before)[dot(before, after) < 0].sum() / length(before).sum()
        return [
            *self._outcome.warnings,
            # A given mesh's holes and junctions are the user's own, and not the fit's doing.
            *advice.holes(self._places[self.hole]) * (self.kind == "membrane"),
            *advice.junctions(self._places[self.junction]) * (self.kind == "membrane"),
            *advice.narrow_necks(self._places[self._bottlenecks], self._outcome.narrowest),
            *advice.folded(float(turned)),
        ]

    def __str__(self) -> str:
        pieces, typical = int(self.pieces.max()), np.sqrt(np.mean(self.moved**2))
        return "\n".join([
            f"Fitted {self._outcome.account}.",
            f"{len(self.points):,} points in {advice.counted(pieces, 'piece')}, with an area of "
            f"{length(face_normals(self.points, self.triangles)).sum() / 2:.5g}.",
            f"Smoothing length {self.smoothing:.3g}. Points moved by "
            f"{typical:.2g} typically, and by {self.moved.max():.2g} at most.",
            *(f"Warning: {warning}" for warning in self.warnings),
        ])  # fmt: skip

    __repr__ = __str__

    @cached_property
    def _nearest(self) -> Array:
        """For each point, the measurement that weighs most."""
        weights = self._weights
        counts = np.diff(weights.indptr)
        best = weights.data == np.repeat(
            np.maximum.reduceat(weights.data, weights.indptr[:-1]), counts
        )
        return np.maximum.reduceat(np.where(best, weights.indices, 0), weights.indptr[:-1])

    def _of_input(self, values: ArrayLike) -> Array:
        given = np.asarray(values)
        if given.shape[: len(self._shape)] != self._shape:
            raise InputError(
                f"The array has shape {given.shape}. Give one value for each point or voxel of the "
                f"input, which has shape {self._shape}."
            )
        return given

    def _measured(self, values: ArrayLike, sources: Array) -> Array:
        return self._of_input(values)[np.unravel_index(sources, self._shape)]

    def carry(self, values: ArrayLike) -> Array:
        """An array of the input, one value for each point or voxel, at the fitted points.

        Floating-point values are averaged over about one spacing, on the same sheet. Any others,
        such as labels, are those of the nearest measurement.
        """
        measured = self._measured(values, self._outcome.sources)
        if measured.dtype.kind != "f" or not self.smoothing:  # unsmoothed points are the input's
            return measured[self._nearest]
        columns = self._weights @ measured.reshape(len(measured), -1)
        return columns.reshape(-1, *measured.shape[1:])

    def labels(self, labels: ArrayLike) -> Array:
        """(n,) the input's labels at the fitted points, never averaged, whatever their type."""
        return self._measured(labels, self._outcome.sources[self._nearest])

    def contacts(self, labels: ArrayLike) -> Array:
        """(n,) for a fit of these labels: the other label that touches each point, or 0."""
        own = self.labels(labels)
        if self._outcome.beside is None:
            return np.zeros_like(own)
        other = self._measured(labels, self._outcome.beside[self._nearest])
        return np.where(other == own, 0, np.nan_to_num(other)).astype(own.dtype)

    def distance(self, labels: ArrayLike, label: ArrayLike) -> Array:
        """(n,) from each point to the centre of the nearest voxel with this label, or these.

        For the contact sites within a length d of it, use `LevelSet(distance - d)`.
        """
        if self._voxel is None:
            raise InputError("Only the fit of a volume has distances to labels. Use fit_labels.")
        volume, (origin, axes) = self._of_input(labels), self._frame
        voxels = Voxels(volume, as_labels(label, volume.dtype), self._voxel)
        distances = distances_to(voxels, (self.points - origin) @ axes)
        if np.isinf(distances).any():
            raise InputError(f"No voxel has the label {label!s}. Choose one that is in the volume.")
        return distances

    def level_set(self, values: ArrayLike, label: float | None = None) -> Array:
        """(n,) values for a `LevelSet` target, whose edge then lies between the fitted points.

        They are negative where the input's `values` equal `label`. Without a label, the values
        are a mask, or shares from 0 to 1. In a volume, voxels that touch the surface count too.
        """
        ends = [self._outcome.sources, self._outcome.beside]
        marks = [self._measured(values, end) for end in ends if end is not None]
        shares = np.max(
            [
                mark if label is None else np.isin(mark, as_labels(label, mark.dtype))
                for mark in marks
            ],
            axis=0,
        )
        return 0.5 - self._weights @ np.clip(np.nan_to_num(shares.astype(float)), 0, 1)
