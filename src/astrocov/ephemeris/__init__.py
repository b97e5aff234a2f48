"""States and covariances over time: the central type, its interpolation and its health."""
