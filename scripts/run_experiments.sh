#!/usr/bin/env bash
# Run the experiments behind the docs' tables: run_experiments.sh FOLDER [NAME...]
set -euo pipefail
folder=${1:?usage: run_experiments.sh FOLDER [NAME...]}
shift
[ $# -gt 0 ] || set -- benchmark rivals findings leaderboard_real leaderboard pouyani_gap \
  pouyani_recipes pouyani_table2 pouyani_table3 pouyani_fig13 pouyani_table4 pouyani_figures haider birle molaie artifacts
for name in "$@"; do
  case $name in
    benchmark) options=(experiment=benchmark_v1 "baselines=[strong,live,default_v2,default_v1,noisereduce,wiener,bandpass]") ;;
    rivals) options=(-m experiment=benchmark_v1 "model=spectral_scratch,gru_mask,wave_unet,conv_tasnet"
      "seed=${SEEDS:-0}" export=false) ;;
    birle) options=(experiment=birle data=ecg) ;;
    *) options=("experiment=$name" data=sprsound) ;;
  esac
  python train.py "${options[@]}" data.manifest=corpora_v1 logger=csv \
    "hydra.run.dir=$folder/$name" "hydra.sweep.dir=$folder/$name"
done
