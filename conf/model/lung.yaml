# Score the shipped model.
name: lung
path: lung
