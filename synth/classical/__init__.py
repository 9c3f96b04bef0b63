"""Synthesis in closed form: quick returns, function generators and guided poses."""
