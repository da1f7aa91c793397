# Score a model file, or a run's folder, without training.
name: saved
path: ???
