# How the examples of a waveform network are made.
steps_per_epoch: 100
val_steps: 16
batch_s: 32 # seconds of audio in a batch
durations_s: [0.5, 1, 1, 1.28, 1.6, 1.6, 2, 2, 3.2, 6.4] # a batch's crops have one of these
snr_jitter_db: 2.5
ceiling_db: 35 # an output SNR above this earns little more
peak: false # scale each example to a peak near 1, for a network that does not set the level itself
marked_only: false # take the loss inside marked breaths alone
abnormal_weight: 1 # how much more often abnormal breaths are drawn for clean examples
background_db: 0 # above 0, targets lose their hum and up to this much of their background, which the inputs keep
# The share of examples that get each treatment:
clean: 0.04
speed: 0.5
response: 0.5
harsh: 0 # louder, wider-band breaths
voiced: 0 # rhonchi, coughs and the patient's voice, which are to stay
wheezing: 0 # very loud wheezes, which are to stay
speaking: 0 # loud syllables in the breath's own colour, which are to stay
whistling: 0 # high wheezes with each breath, which are to stay
faint: 0 # such wheezes just above the breath, which are to stay
crackling: 0 # loud, wide-band crackles, which are to stay
tracheal: 0 # bright breath at the neck, often with stridor, which is to stay
fast_breath: 0 # a small child's fast, loud breath, which is to stay
dense_crackles: 0 # showers of fine crackles, which are to stay
faint_crackles: 0 # crackles just above the background, which are to stay
faint_wheezes: 0 # short wheezes just above the background, which are to stay
long_wheezes: 0 # a wheeze of nearly one pitch through most of each breath, which is to stay
layered: 0 # a second clean recording on top
hiss: 0 # steady noise that is to stay
level: 0.3
other_background: 0 # steady noise like another recording's pauses, in place of its own
bursts: 0 # the noise comes and goes
recoloured: 0 # another stethoscope for breath and noise alike
rumble: 0.1
own_beats: 0 # the recording's own heartbeats count as noise, where they are loud
narrowband: 0.04
jump: 0 # a sudden change of gain
quantised: 0 # few steps, whose error is to stay
resampled: 0 # as from a file at a higher rate
treatments: {} # +model.mixing.treatments.NAME._target_=mine.f adds your own
