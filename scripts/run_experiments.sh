#!/usr/bin/env bash
# Run the experiments behind the docs' tables, and write those tables: run_experiments.sh FOLDER [NAME...]
# An experiment that FOLDER already holds is resumed. POOR may name a folder of further Poor Quality records, for check.
# RIVALS may name the networks that rivals trains, and SEEDS their seeds.
# speed needs the benchmarks extra and an idle machine.
set -euo pipefail
folder=${1:?usage: run_experiments.sh FOLDER [NAME...]}
shift
[ $# -gt 0 ] || set -- benchmark paper_models rivals controls benchmark_v1 generalisation findings \
  leaderboard_real leaderboard pouyani_gap pouyani_recipes pouyani_table2 pouyani_table3 pouyani_fig13 \
  pouyani_table4 pouyani_figures temporal haider birle molaie artifacts first_run repair separate check compare speed
shipped=strong,live,default_v2,default_v1
controls=lsnet.evaluation.controls
halving=(scheduler._target_=torch.optim.lr_scheduler.ReduceLROnPlateau +scheduler.mode=max +scheduler.factor=0.5)
train() { python train.py "$@" logger=csv "hydra.run.dir=$folder/$name" "hydra.sweep.dir=$folder/$name"; }
measure() { python "scripts/measure/$1.py" "${@:2}" --tables "$folder/$name"; }
for name in "$@"; do
  case $name in
    benchmark) train experiment=benchmark_v2 "baselines=[$shipped,noisereduce,wiener,bandpass,emd_custom,savgol]" ;;
    paper_models) train -m experiment=benchmark_v2 model=emd_mlp,emd_mlp_tuned noise=white_pink export=false ;;
    rivals)
      for model in ${RIVALS:-wave_unet conv_tasnet spectral_scratch gru_mask dual_path_scratch}; do
        case $model in
          gru_mask) length=("${halving[@]}" +scheduler.patience=10 optimizer.patience=60 optimizer.minutes=180) ;;
          dual_path_scratch) length=("${halving[@]}" +scheduler.patience=5 optimizer.patience=30 optimizer.minutes=135) ;;
          *) length=(optimizer.minutes=25) ;;
        esac
        name=rivals/$model train -m experiment=benchmark_v2 "model=$model" "${length[@]}" "seed=${SEEDS:-0}" export=false
      done
      ;;
    controls) train experiment=benchmark_v2 model=method model.name=gate "model._target_=$controls.gate" \
      "baselines=[$controls.low_pass,$controls.half_level]" ;;
    benchmark_v1) train experiment=benchmark_v1 "baselines=[$shipped]" ;;
    generalisation) train experiment=generalisation ;;
    findings) train experiment=findings data.manifest=corpora_v1 findings.denoised_copies=0 ;;
    first_run) train model=emd_mlp noise=white_pink ;;
    pouyani_recipes) train "experiment=$name" data=sprsound data.manifest=corpora_v1 data.highpass_hz=null features.siftings=10 ;;
    pouyani_table3) train "experiment=$name" data=icbhi data.manifest=corpora_v1 seed=0,1,2 ;;
    pouyani_*) train "experiment=$name" data=icbhi data.manifest=corpora_v1 ;;
    temporal) train -m model=emd_tcn features=emd,dwt,waveform seed=0,1,2 data=sprsound data.manifest=corpora_v1 'baselines=[]' ;;
    birle) train experiment=birle data=ecg ;;
    repair | compare) measure "$name" ;;
    separate) measure lung lung highpass nmf ;;
    check) measure check ${POOR:+--poor "$POOR"} ;;
    speed) python scripts/benchmark.py --tables "$folder/speed" ;;
    *) train "experiment=$name" data=sprsound data.manifest=corpora_v1 ;;
  esac
done
python scripts/measure/write_tables.py "$folder"
