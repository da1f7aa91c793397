# Your own function(length, rng). +noise.source.NAME=VALUE gives it an argument.
name: custom
source:
  _target_: ???
