"""From a file or DataFrame to typed, cleaned values, with a log of what was changed."""
