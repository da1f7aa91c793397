# One model for all SNRs.
name: combined
