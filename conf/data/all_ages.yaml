# The breaths that the pretrained denoisers are trained on. `root` is the folder that holds a subfolder for each corpus.
name: all_ages
corpora: [sprsound, icbhi, respdb_tr, kauh, circor, hls_cmds, synthetic]
weights: {sprsound: 0.48, icbhi: 0.18, respdb_tr: 0.1, kauh: 0.11, circor: 0.09, hls_cmds: 0.01, synthetic: 0.03}
draw: subject # one subject has a quarter of ICBHI's records
test_subjects: [icbhi/130] # the hardest known case is kept as a test
subjects: 120 # of the simulator
min_duration_s: 0.25
cache_mb: 1500
manifest: corpora_v1 # null uses whichever files you have
