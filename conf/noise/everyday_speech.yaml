# `everyday` at the benchmark's levels, with most of its babble from the 250 speakers of speechocean762.
defaults:
  - everyday
  - _self_

name: everyday_speech
snrs_db: [-5, 0, 5, 10]
shares: {babble: 0.03, speech: 0.15}
shifts_db: {white: 5, pink: 5, muffled: -5, ward: -5, babble: -5, speech: -5, cries: -5, handling: -5}
sources:
  - {_target_: lsnet.data.noise.colored.Colored, alpha: 0}
  - {_target_: lsnet.data.noise.colored.Colored, alpha: 1}
  - _target_: lsnet.data.noise.hum.Hum
  - _target_: lsnet.data.noise.clinic.Clinic
  - _target_: lsnet.data.noise.ambient.VariedAmbient
  - _target_: lsnet.data.noise.muffled.Muffled
  - _target_: lsnet.data.noise.stethoscope.Ward
  - _target_: lsnet.data.noise.voices.Babble
  - _target_: lsnet.data.noise.voices.Cries
  - _target_: lsnet.data.noise.stethoscope.Handling
  - _target_: lsnet.data.noise.voices.Speech
