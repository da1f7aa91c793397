"""The blind listening test: its page, its answers and their scores."""
