# One model for each SNR, tested at that SNR.
name: individual
