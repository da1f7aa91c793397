# Your own recordings.
name: folder
corpora: [folder]
root: ???
labels: null # a CSV of file, subject, label, start, end; by default the one in the folder, if any; none uses none
subject_pattern: null # a regular expression that finds the subject in a file's name, such as ^[^_]+
signals: null # which signals or channels of a file are sound: names, or numbers from 1
