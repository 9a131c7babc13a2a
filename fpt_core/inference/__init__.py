"""Fitting a model of the motion to measurements, such as the recovery of a bleached spot."""
