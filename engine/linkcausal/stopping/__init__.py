"""Where links, subclasses and outcomes meet: the threshold path and the rules for where to stop."""
