"""Whether a recording is usable, and where it is not."""
