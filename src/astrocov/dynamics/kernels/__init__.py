"""The compiled part of the propagator. Times here are seconds from the start of a leg, and axes are GCRF."""
