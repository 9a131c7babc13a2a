"""Generated surfaces with exact normals and curvature, for demonstrations and validation."""

from fpt_core.shapes.catalogue import NAMES, Sample, sample
from fpt_core.shapes.segmentation import segmented_spine

__all__ = ["NAMES", "Sample", "sample", "segmented_spine"]
