"""Files of audio and of samples: what they hold, read whole, and written again."""
