"""Errors, checked settings, atomic writes, threads, processes and the cache."""
