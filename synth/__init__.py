"""Choosing designs. Searches and sweeps are reached through `studies`; the closed forms are here."""

from synth.balancing.complete import CannotBalance, ForceBalance, force_balance

__all__ = ["CannotBalance", "ForceBalance", "force_balance"]
