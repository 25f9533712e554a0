"""Figures, in one style. `equilibrium.figures` is their public face."""
