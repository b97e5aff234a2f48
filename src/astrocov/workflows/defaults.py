"""Defaults that a command shows in its help, before anything heavy is imported."""

GATE_PROBABILITY = 0.99
SCREENING_DISTANCE = 10.0  # km
SAMPLES = 2000
