"""Ways to name a state, behind one interface, and covariances between them."""
