"""Whole machines: flywheels, motors, engines, rotors and gear trains."""
