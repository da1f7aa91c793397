defaults:
  - _self_
  - data: synthetic
  - noise: white_pink
  - regime: combined
  - features: emd
  - optimizer: lm
  - trainer: cpu
  - logger: wandb
  - model: emd_mlp
  - experiment: null
  - gap: null # an ablation of experiment=pouyani_gap
  - sweep: null
  - debug: null
  - override hydra/job_logging: none

task: denoising # or quality, which experiment=check_model sets
seed: 0 # weights and training examples; the split has its own seed
test_seed: 0 # the mixtures that methods are scored and tuned on
test_data: null # options of data to score on, such as [sprsound,kauh]; by default the training data's test split
test_noise: null # options of noise to score with, such as [white_pink,ward]; by default the training noise
overlap: refuse # test data that a method was trained or tuned on: refuse, drop it for all methods, or allow it
sample_rate: 4000 # of data, noise, scores and the trained model; the pretrained models resample
baselines: [emd_custom, savgol] # options of model, which are trained if they need it; model files; or code, as in mine.median
tune: true # choose the settings of classical methods on validation data
val_mixtures: 200 # for that choice, and for the metric that sweeps optimise
metric: null # what methods are tuned and ranked by: gain_db, or si_sdr_gain_db where input SNRs go under 0 dB
metrics: {} # +metrics.NAME._target_=mine.f adds a column, which metric=NAME ranks by
export: true # write model.onnx for your own network, after the scores
export_limit_s: 120 # null exports in the run's own process, which starts sooner but cannot be ended
report: true # write figures and report.html into the run's folder
reuse_fits: false # take a finished Levenberg-Marquardt fit of the same settings and samples from the cache
resume: null # the folder of a run to resume

data:
  root: null # by default the corpus's subfolder of $LSNET_DATA, or of ./data
  manifest: null # a list of the files to use, such as corpora_v1
  workers: null # processes that make a waveform network's examples; by default none on a CPU, and up to 8 for a GPU
  highpass_hz: null # by default 60 for adults' corpora, heart corpora and your own recordings, and none for the others
  min_duration_s: 0.5
  whole_recordings: false # true denoises whole recordings, and scores inside their cycles
  split: subject # within_subject, as in Pouyani et al.; or all, to test on the whole corpus
  test_subjects: [] # such as [icbhi/130]: in the test split, whatever the split says
  draw: cycle # or subject: what dynamic mixing draws equally often within a corpus
  cache_mb: 320 # of decoded audio; training is faster if the corpora fit
  only_labels: null # such as [wheeze,crackle]
  max_subjects: null # keep only those with the most cycles
  max_crest_db: null # leave out cycles with a higher crest factor
  split_seed: 0
  folds: null # cross-validation: the number of folds
  fold: null # the fold that is tested, from 0
  val_share: 0.15
  test_share: 0.2 # where the corpus has no test set of its own
  max_train_clips: null
  max_val_clips: null
  max_test_clips: null

noise:
  snrs_db: [0, 5, 10, 15, 20]
  test_snrs_db: null # by default the same

features:
  drop: [] # rows to leave out, counted from 1 as IMFs are

optimizer:
  keep: null # the weights that training ends with, best or last; by default best, or last with SWA or MeanFromEpoch

loss: # +loss.terms.NAME._target_=mine.f +loss.terms.NAME.weight=0.5 adds a term
  _target_: null # loss(estimate, clean); by default minus the gain in dB, or the squared error of a sample-wise network

scheduler:
  _target_: null # any of torch's; by default the learning rate warms up, holds, and falls to zero
  interval: epoch # or step
  any_length: false # true accepts a schedule that is longer or shorter than the run

callbacks: {} # +callbacks.NAME._target_=CLASS adds a Lightning callback

trainer: # +trainer.NAME=VALUE passes any argument of Lightning's Trainer
  num_nodes: 1
  max_epochs: ${optimizer.epochs}

hydra:
  output_subdir: null # lsnet writes config.yaml itself, once it knows that the folder holds no other run
  run:
    dir: outputs/${now:%Y-%m-%d_%H-%M-%S_%f}
  sweep:
    dir: multirun/${now:%Y-%m-%d_%H-%M-%S_%f}
  callbacks:
    sweep_end:
      _target_: lsnet.cli.train.SweepEnd
  help:
    app_name: lsnet train
    header: Train and compare denoisers for lung sounds.
    template: |
      ${hydra.help.header}

      == Options ==
      Choose one of a group as GROUP=NAME, such as model=spectral data=sprsound.

      ${lsnet_options:}

      == Settings ==
      Change one as KEY=VALUE, such as optimizer.epochs=50.

      $CONFIG

      ${hydra.help.footer}
    footer: >-
      These are the settings of the options that are chosen now. For those of others, name them before --help, as in
      `lsnet train model=spectral data=folder --help`. -m runs a sweep, and --hydra-help lists Hydra's own flags.
