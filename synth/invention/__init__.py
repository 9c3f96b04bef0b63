"""Chooses a linkage's topology and dimensions together, for a curve or a function."""
