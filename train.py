"""Train and compare denoisers: `python train.py model=emd_mlp noise=white_pink`. `--help` lists the options."""

from lsnet.cli.train import main

if __name__ == "__main__":
    main()
