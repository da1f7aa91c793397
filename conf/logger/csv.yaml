# Only the files in the run's folder.
name: csv
