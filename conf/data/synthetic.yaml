# Simulated breaths: no download. Results are marked as synthetic.
name: synthetic
corpora: [synthetic]
subjects: 30
