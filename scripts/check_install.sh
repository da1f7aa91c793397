#!/usr/bin/env bash
# Install lsnet into a new environment outside the checkout, from a wheel and then from a git URL, and use it.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
python=${PYTHON:-python3}
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
unset PYTHONPATH
export WANDB_MODE=offline WANDB_ERROR_REPORTING=false LSNET_CACHE=$work/cache WANDB_DATA_DIR=$work/wandb

use() {
  mkdir "$1" && cd "$1"
  ../env/bin/python -c "
import soundfile
from lsnet.data.simulator import recordings
soundfile.write('breath.wav', recordings(3, 0)[0].source.mono(), 4000)"
  ../env/bin/lsnet train model=emd_mlp noise=white_pink hydra.run.dir=run \
    data.subjects=3 data.max_test_clips=2 val_mixtures=4 model.train_clips=8 model.train_samples=2000 trainer.max_epochs=2
  ../env/bin/lsnet denoise breath.wav -o denoised.wav
  ../env/bin/lsnet denoise breath.wav -o by_own_model.wav --model run/model.safetensors
  ../env/bin/lsnet repair breath.wav -o repaired.wav
  ../env/bin/lsnet repair breath.wav -o by_the_paper.wav --clipping zhou --friction zhou
  ../env/bin/lsnet report run -o report.html
  for file in denoised.wav by_own_model.wav repaired.wav by_the_paper.wav report.html; do test -s "$file"; done
  cd ..
}

"$python" -m build --outdir dist "$checkout" >build.log 2>&1 || { cat build.log; exit 1; }
"$python" -m venv env
env/bin/python -m pip install --quiet --upgrade pip
env/bin/python -m pip install --quiet dist/*.whl
use from_wheel

env/bin/python -m pip uninstall --quiet --yes lsnet
env/bin/python -m pip install --quiet "git+file://$checkout"
use from_git
echo "The wheel and the git URL both install and work."
