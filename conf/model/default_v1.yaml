# The first `default`, which never changes.
name: default_v1
path: default_v1
