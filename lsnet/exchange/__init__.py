"""Test mixtures as files, and the outputs that another program made of them."""
