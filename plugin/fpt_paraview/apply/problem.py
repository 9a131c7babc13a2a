"""Arrays and settings to the objects of fpt_core, each rebuilt only when its own inputs change."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

import fpt_core as fpt

from ..cache import Pool, Stage
from ..panels.declaration import Settings, spaced
from ..panels.properties import NOISE_ARRAYS
from ..vtk_data.arrays import SurfaceArrays
from .units import in_data_units

MOST_TARGETS = 100  # each one costs a solve and an output array
_SYMMETRIC = [[0, 3, 5], [3, 1, 4], [5, 4, 2]]  # VTK's order is XX, YY, ZZ, XY, YZ, XZ
_SCALED_BY_D = {"diffusivity", "potential"}  # the terms of the motion whose speed D alone sets


@dataclass(frozen=True)
class ScaledPassage:
    """A FirstPassage whose clock may differ from the user's: times are divided by `speed`."""

    stage: Stage
    speed: float
    labels: np.ndarray | None  # of the targets; None when they are the pieces of one target

    @property
    def passage(self) -> fpt.FirstPassage:
        return self.stage.value

    def ask(self, method: str, *arguments: Any) -> Any:
        """Call a method of the FirstPassage, unless its answer is already known."""
        solve = getattr(self.passage, method)
        return self.stage.then(method, lambda: solve(*arguments), arguments).value


def surface_arguments(arrays: SurfaceArrays, settings: Settings) -> dict[str, Any]:
    return {
        "points": arrays.points, "triangles": arrays.triangles, "normals": arrays.normals,
        "degree": settings["Degree"], "adaptive": settings["Adaptive"],
        "uncertainty": settings["ShapeUncertainty"], "end_of_data": arrays.fields.get("EndOfData"),
    }  # fmt: skip


def surface_stage(arrays: SurfaceArrays, settings: Settings, cache: Stage) -> Stage:
    key = surface_arguments(arrays, settings)
    return cache.then("surface", lambda: fpt.Surface(**key), key)


class Description(NamedTuple):
    """All of a ScaledPassage but its surface. `key` changes with the targets and the dynamics."""

    targets: list[Any]
    dynamics: fpt.Dynamics
    key: Any
    speed: float
    labels: np.ndarray | None
    tolerance: float | None


def pose(arrays: SurfaceArrays, settings: Settings, cache: Stage) -> ScaledPassage:
    description = describe(arrays.points, {**settings, **arrays.fields})
    return passage_on(surface_stage(arrays, settings, cache), description)


def passage_on(surface: Stage, description: Description) -> ScaledPassage:
    """The stage holds a Surface, or under MPI a Piece."""
    targets, dynamics, key, speed, labels, tolerance = description
    stage = surface.then(
        "passage",
        lambda: fpt.FirstPassage(
            surface.value, targets, dynamics, separate_pieces=labels is None, tolerance=tolerance
        ),
        (key, tolerance),
    )
    return ScaledPassage(stage, speed, labels)


def describe(points: np.ndarray, values: Settings, pool: Pool = list) -> Description:
    values = in_data_units(values)
    reactivity = values.get("Reactivity", np.inf)
    kind, shapes, labels = _targets(points, values, pool)
    motion = motion_of(values)
    speed = 1.0
    if "Diffusivity" in values and motion.keys() <= _SCALED_BY_D and reactivity == np.inf:
        speed = motion.pop("diffusivity")  # it multiplies the whole generator
    targets = [kind(*shape, reactivity=reactivity) for shape in shapes]
    key = kind, shapes, labels is None, reactivity, motion
    tolerance = values.get("Tolerance") or None
    return Description(targets, fpt.Dynamics(**motion), key, speed, labels, tolerance)


def _targets(
    points: np.ndarray, values: Settings, pool: Pool
) -> tuple[Any, list[Any], np.ndarray | None]:
    """The class of the targets, the arguments of each, and their labels if they have any."""
    match values["Boundary"]:
        case "Plane" if values["PlaneThickness"] > 0:
            return fpt.Region, [(_band(points, values),)], None
        case "Plane":
            return fpt.Plane, [(values["PlaneOrigin"], values["PlaneNormal"])], None
        case "Sphere":
            return fpt.Ball, [(values["SphereCenter"], values["SphereRadius"])], None
        case "Level Set":
            heights = required(values, "LevelSetArray") - values["LevelSetValue"]
            return fpt.LevelSet, [(heights,)], None
        case "Array":
            marks = np.nan_to_num(required(values, "BoundaryArray"))
            labels = np.unique(pool(list(np.unique(marks[marks != 0])[: MOST_TARGETS + 1])))
            exact = values.get("MarksCells", False)
            if 1 < len(labels) <= MOST_TARGETS:
                return fpt.Region, [(marks == label, exact) for label in labels], labels
            return fpt.Region, [(marks != 0, exact)], None
        case "Patch":
            return fpt.Patches, [([values["PatchCenter"]], _patch_radius(values))], None
        case "Patches at Points":
            return fpt.Patches, *_patch_groups(values)
        case "None":  # only Concentration offers this
            return None, [], None
        case "Open Edges":
            return fpt.OpenEdges, [()], None
    raise NotImplementedError(f"Boundary has the choice {values['Boundary']}, but no case here.")


def _patch_radius(values: Settings) -> float:
    if not values["PatchRadius"]:
        raise fpt.InputError("Patch Radius is 0. Give the patch's radius in the coordinates' unit.")
    return values["PatchRadius"]


def _patch_groups(values: Settings) -> tuple[list[Any], np.ndarray | None]:
    centres, marks, radii = (values[f"Patch{n}"] for n in ("Centers", "LabelArray", "RadiusArray"))
    radii = np.full(len(centres), _patch_radius(values)) if radii is None else radii
    if marks is None:
        return [(centres, radii)], None
    if len(labels := np.unique(marks)) > MOST_TARGETS:
        raise fpt.InputError(
            f"Patch Label Array has {len(labels):,} values, and at most {MOST_TARGETS} groups can "
            "compete. Choose an array with fewer, or clear it."
        )
    return [(centres[marks == label], radii[marks == label]) for label in labels], labels


def _band(points: np.ndarray, values: Settings) -> np.ndarray:
    normal = np.array(values["PlaneNormal"])
    if not normal.any():
        raise fpt.InputError("Plane Normal is zero. Give the direction across the plane.")
    distance = np.abs((points - values["PlaneOrigin"]) @ normal) / np.linalg.norm(normal)
    return distance < values["PlaneThickness"] / 2


def motion_of(values: Settings) -> dict[str, Any]:
    """The arguments of `Dynamics`, from values in the data's units."""
    lost = (
        {"loss_rate": values.get("LossRate", values["LossRateArray"])} if has_loss(values) else {}
    )
    return _diffusion(values) | _drift(values) | lost


def has_loss(settings: Settings) -> bool:
    """The same on all ranks, whatever an array holds there."""
    return bool(settings.get("LossRate", True))  # it does not apply while an array is chosen


def _diffusion(values: Settings) -> dict[str, Any]:
    noise = [values[name] for name in NOISE_ARRAYS if values[name] is not None]
    diffusivity = values["DiffusivityArray"]
    if noise and diffusivity is not None:
        raise fpt.InputError("Choose either a Diffusivity Array or Noise Arrays, not both.")
    if noise:
        return {"noise": np.stack(noise, axis=2)}
    if diffusivity is None:
        diffusivity = values["Diffusivity"]
        if diffusivity <= 0:
            raise fpt.InputError(f"Diffusivity is {diffusivity:g}. Give a value above 0.")
    elif diffusivity.ndim == 2:
        symmetric = diffusivity.shape[1] == 6
        diffusivity = diffusivity[:, _SYMMETRIC] if symmetric else diffusivity.reshape(-1, 3, 3)
    return {"diffusivity": diffusivity}


def _drift(values: Settings) -> dict[str, Any]:
    match values["Drift"]:
        case "Constant" if any(values["DriftVector"]):
            return {"drift": np.array(values["DriftVector"])}
        case "Array":
            return {"drift": required(values, "DriftArray")}
        case "Potential":
            return {"potential": values["PotentialScale"] * required(values, "PotentialArray")}
    return {}


def required(values: Settings, name: str) -> np.ndarray:
    if values[name] is None:
        raise fpt.InputError(f"No {spaced(name)} is chosen. Choose one of the input's arrays.")
    return values[name]
