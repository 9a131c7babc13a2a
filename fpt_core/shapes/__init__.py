"""Generated surfaces with exact normals and curvature, for demonstrations and validation."""

from .catalogue import NAMES, Sample, sample
from .segmentation import segmented_spine

__all__ = ["NAMES", "Sample", "sample", "segmented_spine"]
