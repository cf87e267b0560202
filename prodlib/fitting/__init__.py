"""Least squares for any model: error structure, solver, uncertainty and the result."""
