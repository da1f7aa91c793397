#!/usr/bin/env bash
# Install lsnet-lite on the newest Python, with the newest dependencies, and run the tests that need no more than it.
# The Python is $NEWEST_PYTHON, or else conda-forge's newest that onnxruntime supports, or else the newest on the PATH.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
unset PYTHONPATH

newest_python() {
  if ! command -v micromamba >/dev/null; then
    for name in $(compgen -c python3. | grep -E '^python3\.[0-9]+$' | sort -uVr); do
      if "$name" -c "" 2>/dev/null; then command -v "$name" && return; fi
    done
    return 1
  fi
  local spec=python
  for attempt in 1 2 3; do
    local python=$work/python$attempt/bin/python
    micromamba create --quiet --yes --prefix "$work/python$attempt" --channel conda-forge "$spec" pip >&2
    if "$python" -m pip install --quiet --dry-run --no-deps onnxruntime 2>/dev/null; then echo "$python" && return; fi
    spec="python<$("$python" -c 'import sys; print("%d.%d" % sys.version_info[:2])')"
  done
  return 1
}

python=${NEWEST_PYTHON:-$(newest_python)}
"$python" -m venv env
env/bin/pip install --quiet "$checkout/packaging/lite[formats]" hypothesis pytest pytest-xdist
env/bin/python -c "import av, sys; print('Python', sys.version.split()[0], 'with PyAV', av.__version__)"

# The tests are copied, so that they import the installed package and not the checkout.
cp -r "$checkout/tests" "$checkout/pyproject.toml" .
OMP_NUM_THREADS=1 env/bin/python -m pytest --quiet --numprocesses auto --maxprocesses 4 \
  tests/io tests/cleaning/test_steps.py tests/cli/test_{cleaning,jobs,skip_existing}.py tests/cleaning/test_removal.py \
  tests/denoisers/test_frozen.py::test_a_frozen_model_gives_its_first_output \
  tests/dsp/test_{alignment,chunks,moving,pauses,tones}.py
