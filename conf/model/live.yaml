# A causal model, for audio as it arrives.
name: live
path: live
