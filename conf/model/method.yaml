# Your own function(audio, rate), or class of lsnet.Classical.
# +model.NAME=VALUE gives it an argument.
name: method
_target_: ???
