"""Training targets without the hum and the steady background that their recordings came with."""

import numpy as np
from cachetools import cached
from scipy.ndimage import uniform_filter1d

from lsnet.data.recordings import PAGE_S, PAGES, PAGES_LOCK, Cycle, Page, Recording, read_page
from lsnet.dsp.background import suppressed
from lsnet.dsp.tones import notched
from lsnet.utils.constants import Array, Mask

SMOOTHING_S = 0.1


@cached(PAGES, lock=PAGES_LOCK)
def _cleaned_page(
    recording: Recording, index: int, depth_db: float, low_depth_db: float | None, spare_breath: bool
) -> Page:
    page, rate = read_page(recording, index), recording.sample_rate
    without_tones = notched(page.clean, rate).astype(np.float32)
    target = suppressed(without_tones, rate, depth_db, low_depth_db, spare_breath=spare_breath).astype(np.float32)
    return Page(page.first, target, target + (page.raw - page.clean), without_tones)


def cleaned_page(cycle: Cycle, depth_db: float, low_depth_db: float | None, spare_breath: bool) -> Page:
    """The cycle's page, where `clean` is the target and `noisy` has the background again. Neither has the tones."""
    return _cleaned_page(cycle.recording, cycle.start // (PAGE_S * cycle.rate), depth_db, low_depth_db, spare_breath)


def background_dominates(target: Array, background: Array, rate: int) -> Mask:
    """The samples at which the background is louder than the target, above the heart's band."""
    lead = np.diff(background, prepend=background[0]) ** 2 - np.diff(target, prepend=target[0]) ** 2
    return uniform_filter1d(lead, round(SMOOTHING_S * rate)) > 0
