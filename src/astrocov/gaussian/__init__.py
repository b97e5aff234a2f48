"""Gaussian distributions as matrices and as ellipsoids. Nothing here knows about orbits."""
