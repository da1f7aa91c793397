# Your own function, which gives a dict for each recording. +data.reader.NAME=VALUE gives it an argument.
name: custom
corpora: [custom]
reader:
  _target_: null
