"""Metrics, harm, tuning and intervals, and the run folder that stores them."""
