# No decomposition: the signal itself.
type: waveform
