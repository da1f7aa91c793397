"""A run from its config to its report: data, fit, score, report."""
