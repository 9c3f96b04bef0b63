"""Counterweights for fixed geometry: the cone program, and complete force balance."""
