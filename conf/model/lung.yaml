# Removes heart sounds.
name: lung
path: lung
