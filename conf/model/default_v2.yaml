# Score the second shipped model, which never changes.
name: default_v2
path: default_v2
