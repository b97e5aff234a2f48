"""Covariance between the nodes of one segment."""
