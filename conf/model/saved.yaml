# A model file, or a run's folder, scored without training.
name: saved
path: ???
