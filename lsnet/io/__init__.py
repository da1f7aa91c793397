"""Reading and writing files of audio, of samples and of text."""
