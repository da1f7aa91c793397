# `root` is the folder that holds a subfolder for each corpus.
name: mix
corpora: [sprsound, kauh, hls_cmds, synthetic]
weights: null # each corpus's share of the dynamically mixed examples; by default its share of the cycles
subjects: 120 # of the simulator
