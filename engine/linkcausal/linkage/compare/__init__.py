"""Comparison functions: the level at which two values of a field agree. `kinds` has a module for each."""
