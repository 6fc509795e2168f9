"""Files that ship with LinkCausal: the example, help, icon and report template."""
