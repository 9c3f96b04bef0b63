"""Choosing designs. Searches and sweeps are reached through `studies`."""

import analysis

if not hasattr(analysis, "__path__"):
    raise ImportError(f"{analysis.__file__} hides Linkwright's own package 'analysis'. Rename it.")

from synth.balancing.complete import CannotBalance, ForceBalance, force_balance

__all__ = ["CannotBalance", "ForceBalance", "force_balance"]
