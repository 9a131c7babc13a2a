"""Generated surfaces with exact normals and curvature, for demonstrations and validation."""

from fpt_core.shapes.catalogue import NAMES, Sample, sample

__all__ = ["NAMES", "Sample", "sample"]
