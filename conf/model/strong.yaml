# Removes more than `default`, at more risk to wheezes and crackles.
name: strong
path: strong
