# @package _global_
# As few training cycles as the paper's.
model:
  name: sixty_cycles
data:
  max_train_clips: 60
