"""Converting between VTK data and arrays."""
