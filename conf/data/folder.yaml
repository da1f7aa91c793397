# Your own recordings.
name: folder
corpora: [folder]
root: ???
labels: null # a CSV of file, subject, label, start, end; by default the one in the folder, if any; none uses none
