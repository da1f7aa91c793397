"""Measures that need no clean reference: usability, what was removed, and suspected signal loss."""
