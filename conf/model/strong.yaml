# Score the shipped model that removes more noise than `default`, at more risk to the findings.
name: strong
path: strong
