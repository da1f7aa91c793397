# Removes hum, background, voices and cries, and preserves wheezes and crackles.
name: default
path: default
