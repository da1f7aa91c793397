# Local files for TensorBoard. It needs the extra `tensorboard`.
name: tensorboard
save_dir: tb_logs # for all of a project's runs
project: null # a folder in it; by default lsnet
group: null # a folder in that; by default the name of the run's or the sweep's folder
tags: []
upload_media: false # true writes audio and spectrograms of real recordings there too
