"""A study's settings as frozen values. Imports only light modules, so the window can start with it."""
