name: wandb
project: null # by default W&B's own setting, such as WANDB_PROJECT, or else lsnet
entity: null
group: null # by default the name of the run's or the sweep's folder
tags: []
mode: auto # online where you are logged in, otherwise offline
upload_media: false # true sends audio and spectrograms of real recordings to W&B
save_code: false # true sends the script and the uncommitted changes of its repository
