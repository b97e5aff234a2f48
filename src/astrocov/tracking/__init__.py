"""Stations, observations, and the models that predict them."""
