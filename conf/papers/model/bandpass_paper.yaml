# Molaie et al.'s band-pass.
# At 4 kHz its upper edge lies above half the rate, and only the high-pass is left.
name: bandpass_paper
_target_: lsnet.denoisers.bandpass.Bandpass
low_hz: 50
high_hz: 2500
order: 4
