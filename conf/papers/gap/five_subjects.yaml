# @package _global_
# Five subjects with normal breaths, split within each subject.
model:
  name: five_subjects
data:
  only_labels: [normal]
  max_subjects: 5
  split: within_subject
