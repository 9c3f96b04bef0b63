"""From the bytes of a user's file to a model in SI units."""
