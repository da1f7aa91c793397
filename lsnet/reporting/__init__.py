"""Tables, figures, pages and Weights & Biases."""
