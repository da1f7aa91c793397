# Noisy recordings, each with a clean one of the same name.
name: paired
corpora: [folder]
root: ??? # holds the folders noisy and clean, or a table with the column `clean`; or it is the noisy folder
clean: null # the clean folder, if root is the noisy one
labels: null
subject_pattern: null
signals: null
