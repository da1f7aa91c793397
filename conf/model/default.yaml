# Score the shipped model.
name: default
path: default
