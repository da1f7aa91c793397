"""The kinds of training. Each is a `Task`, and one trainer serves them all."""
