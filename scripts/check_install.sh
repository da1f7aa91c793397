#!/usr/bin/env bash
# Install lsnet-lite and lsnet into a new environment outside the checkout, from wheels and from git URLs, and use them.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
python=$(command -v "${PYTHON:-python3}")
most_lite_mb=800
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
unset PYTHONPATH
export WANDB_MODE=offline WANDB_ERROR_REPORTING=false LSNET_CACHE=$work/cache WANDB_DATA_DIR=$work/wandb
export PATH=$work/env/bin:$PATH

use_shipped() {
  mkdir "$work/$1" && cd "$work/$1"
  lsnet demo
  cp demo/noisy/wheeze_hiss.wav breath.wav
  lsnet denoise breath.wav -o denoised.m4a --plot
  lsnet denoise breath.wav -o strong.wav --model strong
  lsnet repair breath.wav -o repaired.wav
  lsnet check breath.wav -o quality.csv
  lsnet separate breath.wav -o tracks
  lsnet live --rate 16000 <breath.wav >live.pcm
  lsnet export live -o live.onnx
  lsnet denoise demo/noisy -o gentle --strength 0.5 --jobs 2
  lsnet compare demo/noisy demo/denoised gentle -o compared
  lsnet listen demo/noisy demo/denoised gentle -o listening
  test -s compared/report.html && test -s listening/listen.html
  for file in denoised.m4a strong.wav repaired.wav quality.csv tracks/breath.heart.wav live.pcm; do test -s "$file"; done
}

use_lite() {
  use_shipped "$1"
  if python -c "import torch" 2>/dev/null; then echo "lsnet-lite brought torch"; exit 1; fi
  for command in "train" "denoise breath.wav -o emd.wav --model emd_custom"; do
    # shellcheck disable=SC2086
    if said=$(lsnet $command 2>&1); then exit 1; fi
    grep -q "pip uninstall lsnet-lite" <<<"$said"
  done
  size_mb=$(du -sm "$work/env" | cut -f1)
  echo "lsnet-lite takes $size_mb MB."
  test "$size_mb" -lt "$most_lite_mb"
}

use_all() {
  use_shipped "$1"
  short=(data.subjects=3 data.max_test_clips=2 val_mixtures=4 trainer.max_epochs=2)
  lsnet train model=emd_mlp noise=white_pink hydra.run.dir=run "${short[@]}" model.train_clips=8 model.train_samples=2000
  lsnet denoise breath.wav -o by_the_mlp.wav --model run/model.safetensors
  lsnet repair breath.wav -o by_the_paper.wav --clipping zhou --friction zhou
  cat >mine.py <<PYTHON
import torch

class Net(torch.nn.Conv1d):
    def __init__(self, taps):
        super().__init__(1, 1, taps, padding="same")

    def forward(self, noisy):
        return super().forward(noisy[:, None])[:, 0]
PYTHON
  lsnet train model=custom model.network._target_=mine.Net +model.network.taps=9 model.name=my_filter \
    baselines=default hydra.run.dir=own "${short[@]}" model.mixing.steps_per_epoch=4
  rm mine.py
  lsnet denoise breath.wav -o by_own_network.wav --model own
  lsnet report run own -o report.html
  grep -q ">my_filter<" report.html
  grep -q ">default<" report.html
  for file in by_the_mlp.wav by_the_paper.wav by_own_network.wav; do test -s "$file"; done
}

build() { "$python" -m build "$@" >build.log 2>&1 || { cat build.log; exit 1; }; }
build --outdir dist "$checkout"
build --wheel --outdir dist_lite "$checkout/packaging/lite"
"$python" -m venv env
pip install --quiet --upgrade pip

pip install --quiet "$work"/dist_lite/*.whl
use_lite lite_from_wheel
pip uninstall --quiet --yes lsnet-lite
pip install --quiet "git+file://$checkout#subdirectory=packaging/lite"
use_lite lite_from_git
pip uninstall --quiet --yes lsnet-lite

pip install --quiet "$work"/dist/*.whl
use_all from_wheel
pip uninstall --quiet --yes lsnet
pip install --quiet "git+file://$checkout"
use_all from_git
echo "Both distributions install and work, from a wheel and from a git URL."
