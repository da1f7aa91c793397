# Removes more than `default`, at more risk to the findings.
name: strong
path: strong
