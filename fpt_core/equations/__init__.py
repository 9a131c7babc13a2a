"""From a surface, targets and dynamics to sparse equations."""
