"""A run from its config to its report: data, training, scores."""
