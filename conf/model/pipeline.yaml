# A model with the steps of `lsnet denoise --remove` around it.
name: pipeline
_target_: lsnet.cleaning.pipeline.Pipeline
model: default
remove: [] # some of clicks, clipping, friction, heart and rumble
max_reduction_db: null
