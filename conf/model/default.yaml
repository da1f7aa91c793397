# Removes hum, background, voices and cries, and spares the findings.
name: default
path: default
