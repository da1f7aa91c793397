"""The parts of one run, built from its config: data, methods, test sets and the checks on them."""
