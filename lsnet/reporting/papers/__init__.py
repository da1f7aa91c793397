"""The tables and figures of the experiments, made from finished runs."""
