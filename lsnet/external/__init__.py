"""Test mixtures as files, and the scores of what another program made of them."""
