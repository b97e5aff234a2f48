"""Whole jobs, from files to results. Each command is a thin shell around one of these."""
