"""From labels, voxel steps and noise to a smooth sheet."""
