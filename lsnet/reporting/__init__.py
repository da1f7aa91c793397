"""W&B, terminal tables, figures and the HTML report."""
