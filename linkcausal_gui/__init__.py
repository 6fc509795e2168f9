"""The LinkCausal window. It computes nothing, and has no public Python interface."""
