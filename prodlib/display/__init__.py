"""Plots, tables, widgets and the report."""
