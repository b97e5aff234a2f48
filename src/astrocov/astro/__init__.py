"""Time, frames, bodies and short arcs, in plain NumPy."""
