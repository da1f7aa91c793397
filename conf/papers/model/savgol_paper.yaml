# `savgol` with Haider et al.'s order and frame.
# Nine points fix a polynomial of order 8, so it changes nothing.
name: savgol_paper
_target_: lsnet.denoisers.savgol.SavitzkyGolay
order: 8
frame: 9
