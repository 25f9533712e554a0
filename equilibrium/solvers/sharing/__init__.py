"""Pareto-optimal sharing of wealth on one state space (Borch 1962, Bühlmann 1980)."""
