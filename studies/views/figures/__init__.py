"""Figures for papers and notebooks, by Matplotlib. None of them needs a screen."""
