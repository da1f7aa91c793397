name: clinic
root: null # as for noise=ambient
recorded: true # false leaves the ambient recordings out
sources:
  - _target_: lsnet.data.noise.clinic.Clinic
