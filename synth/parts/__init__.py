"""Turns a mechanism into pieces that can be cut and stacked, and gives it their masses."""
