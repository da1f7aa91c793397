# Dynamic mixing: how the examples of a waveform network are cut, augmented and mixed with noise.

# Batches
steps_per_epoch: 100
val_steps: 16
batch_s: 32 # seconds of audio in a batch
durations_s: [0.5, 1, 1, 1.28, 1.6, 1.6, 2, 2, 3.2, 6.4] # a batch's crops have one of these
peak: false # scale each example to a peak near 1, for a network that does not set the level itself

# Targets and noise
snr_jitter_db: 2.5
ceiling_db: 35 # the loss saturates at this output SNR
marked_only: false # compute the loss only within annotated breaths
abnormal_weight: 1 # how much more often abnormal breaths are drawn for clean examples
background_db: 0 # above 0, the targets' hum is removed, and their background is attenuated by up to this much
low_background_db: null # the largest attenuation under 110 Hz; null is background_db
spare_breath: false # true preserves the targets under about 400 Hz while air flows, for the sake of faint breaths

# Each number from here on is the share of the examples that get an augmentation.
# The recording
speed: 0.5 # faster or slower, and so higher or lower
response: 0.5 # a random equaliser, as of another stethoscope
level: 0.3 # breaths that grow and fade
harsh: 0 # louder, wider-band breaths
layered: 0 # a second clean recording on top

# Simulated sounds that are added to the target
voiced: 0 # rhonchi, coughs and the patient's voice
speaking: 0 # loud syllables with the breath's spectrum
wheezing: 0 # very loud wheezes
whistling: 0 # high wheezes with each breath
faint: 0 # such wheezes just above the breath
faint_wheezes: 0 # short wheezes just above the background
long_wheezes: 0 # a wheeze of nearly one pitch through most of each breath
crackling: 0 # loud, wide-band crackles
dense_crackles: 0 # showers of fine crackles
faint_crackles: 0 # crackles just above the background
tracheal: 0 # bright breath at the neck, often with stridor
mouth: 0 # breath into a phone, in place of the recording
fast_breath: 0 # a small child's fast, loud breath
hiss: 0 # steady noise, for a network that is to remove something else
rumble: 0.1 # sound under the breath's band

# The noise
clean: 0.04 # no added noise
bursts: 0 # intermittent noise
other_background: 0 # steady noise like another recording's pauses, in place of its own
own_beats: 0 # the recording's own heartbeats count as noise, where they are loud

# The device, for breath and noise alike
recoloured: 0 # a random equaliser
narrowband: 0.04 # as from a file at a lower rate
resampled: 0 # as from a file at a higher rate
jump: 0 # a sudden change of gain
quantised: 0 # coarse quantisation of the input and the target

treatments: {} # +model.mixing.treatments.NAME._target_=mine.f adds your own augmentation
