"""Asking "what if": samples of designs, sensitivities and tolerances."""
