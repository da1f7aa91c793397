"""Clipping and friction: detection and repair."""
