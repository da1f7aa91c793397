# A model file, or a run's folder, scored without training.
# +model.network._target_=mine.Net gives the weights to your own class.
name: saved # stands for the name that the model was trained under
path: ???
