# `everyday`, with the targets' background removed, and with faint wheezes and crackles that resemble it.
defaults:
  - everyday
  - _self_

durations_s: [2, 3.2, 4, 4, 5.12, 6.4, 6.4, 8]
background_db: 11
other_background: 0.2
clean: 0.2
speaking: 0.07
faint: 0.05
crackling: 0.08
fast_breath: 0.04
dense_crackles: 0.05
faint_crackles: 0.12
faint_wheezes: 0.14
long_wheezes: 0.06
