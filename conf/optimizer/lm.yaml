# Levenberg-Marquardt with the defaults of MATLAB's trainlm. An epoch is one iteration.
name: lm
epochs: 200
patience: 6 # epochs without a better validation loss
mu: 1.0e-3
mu_decrease: 0.1
mu_increase: 10
mu_max: 1.0e+10
block: 4096 # samples whose Jacobian a thread holds at once
