# A local MLflow database, or your own server. It needs the extra `mlflow`.
name: mlflow
tracking_uri: null # by default MLFLOW_TRACKING_URI, or else mlflow.db in the working folder
project: null # the experiment; by default MLFLOW_EXPERIMENT_NAME, or else lsnet
group: null # a tag; by default the name of the run's or the sweep's folder
tags: []
upload_media: false # true stores audio and spectrograms of real recordings there too
