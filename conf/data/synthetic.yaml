# Simulated breaths: no download. Results are marked as synthetic.
name: synthetic
corpora: [synthetic]
subjects: 30
simulator: fitted # to the spectra of real corpora; or varied, with the wider spectra of the bronchi and the neck
