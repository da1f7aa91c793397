"""Metrics, harm, tuning and intervals."""
