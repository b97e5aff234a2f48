"""Forces, propagation with transition matrices, process noise and Monte Carlo."""
