"""Artificial fisheries and Monte Carlo experiments."""
