# Your own function from (samples,) to (rows, samples). +features.NAME=VALUE gives it an argument.
type: own
_target_: null
