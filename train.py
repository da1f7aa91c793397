"""Train and compare denoisers: `python train.py model=emd_mlp noise=white_pink`. `--help` lists the options."""

import sys

from lsnet.cli.main import main

if __name__ == "__main__":
    main(["train", *sys.argv[1:]])
