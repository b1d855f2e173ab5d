"""Seeded random tests of the layers above the solvers, against oracles that share no code."""
