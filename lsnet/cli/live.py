"""`lsnet live`."""

import argparse
import os
import sys

import numpy as np

from lsnet.api.recordings import live
from lsnet.denoisers.base import check_strength
from lsnet.dsp.arrays import check_rate
from lsnet.io.piped import piped_bytes
from lsnet.utils.constants import MAX_CHANNELS
from lsnet.utils.errors import LsnetError


def run(options: argparse.Namespace) -> None:
    """Whatever has arrived is passed on at once. As many samples go out as came in, unless --flush adds the rest."""
    if not 1 <= options.channels <= MAX_CHANNELS:
        raise LsnetError(f"--channels {options.channels}: should be from 1 to {MAX_CHANNELS}")
    strength = check_strength(options.strength, "--strength")
    denoiser = live(check_rate(options.rate, "--rate"), options.model, strength=strength)
    if any(stream is None or stream.isatty() for stream in (sys.stdin, sys.stdout)):
        raise LsnetError("lsnet live reads and writes raw 16-bit audio; put it between two pipes")
    frame, held = 2 * options.channels, b""

    def pass_on(data: bytes) -> None:
        block = denoiser(np.frombuffer(data, "<i2").reshape(-1, options.channels))
        sys.stdout.buffer.write(block.round().clip(-32768, 32767).astype("<i2").tobytes())
        sys.stdout.buffer.flush()

    try:
        for data in piped_bytes(sys.stdin.buffer, options.rate, options.channels):  # type: ignore[arg-type]
            held += data
            whole = len(held) - len(held) % frame
            pass_on(held[:whole])
            held = held[whole:]
        if options.flush:
            pass_on(bytes(denoiser.latency * frame))
    except BrokenPipeError:  # the listener has gone, which is how such a pipeline ends
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
