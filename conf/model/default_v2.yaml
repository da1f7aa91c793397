# The second `default`, which never changes. It leaves a recording's own background.
name: default_v2
path: default_v2
