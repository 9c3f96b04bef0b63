"""Turns Python formulas into vector machine code, one design to a lane.

Arithmetic on a `Value` records an instruction instead of computing. Plain floats fold away, so a
term that is zero for a given mechanism costs nothing. Nothing here knows about mechanisms.
"""
