"""Metrics and the protocol that scores every method on the same mixtures."""
