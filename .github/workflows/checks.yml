name: checks
on: [push, pull_request]
permissions:
  contents: read
jobs:
  checks:
    runs-on: ubuntu-latest
    env:
      ORT_DISABLE_TELEMETRY: "1"
      WANDB_MODE: offline
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0 # check-install clones the checkout
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - name: Make room for two copies of torch
        run: sudo rm -rf /usr/share/dotnet /usr/local/lib/android
      - run: make lint
      - run: make docs
      - run: make check-install
      - run: make test
  newest-python:
    runs-on: ubuntu-latest
    env:
      ORT_DISABLE_TELEMETRY: "1"
    steps:
      - uses: actions/checkout@v4
      - uses: mamba-org/setup-micromamba@v2
      - run: make check-newest-python
