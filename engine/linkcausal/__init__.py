"""Estimate a treatment effect from two files that share no id."""

__version__ = "1.0.0"
