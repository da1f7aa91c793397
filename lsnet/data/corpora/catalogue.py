"""The public corpora: who made them, on what terms, and where they are."""

import os
from dataclasses import dataclass
from pathlib import Path

from lsnet.io.sniffing import READABLE
from lsnet.utils.errors import LsnetError


@dataclass(frozen=True)
class Entry:
    """A public corpus: its credit, terms and addresses."""

    what: str
    credit: str
    terms: str
    home: str
    archive: str | None = None
    """A stable address of a zip file, where there is one."""
    highpass_hz: float = 0
    """Where rumble holds nearly all the power, an SNR would measure it and not the breath."""


CATALOGUE = {
    "sprsound": Entry(
        "children's lung sounds, with events labelled by physicians",
        "Zhang et al., IEEE TBioCAS 16(5), 2022",
        "GPL-3.0 in a copy of the 2022 release; Creative Commons Attribution on the pages of those of 2023 and 2024",
        "https://github.com/SJTU-YONGFU-RESEARCH-GRP/SPRSound",
        "https://github.com/SJTU-YONGFU-RESEARCH-GRP/SPRSound/archive/bca1e51422a42a042441010081519610ef3845d0.zip",
    ),
    "icbhi": Entry(
        "lung sounds from four devices, with labelled cycles",
        "Rocha et al., Physiol. Meas. 40(3), 2019",
        "free for research",
        "https://bhichallenge.med.auth.gr",
        "https://bhichallenge.med.auth.gr/sites/default/files/ICBHI_final_database/ICBHI_final_database.zip",
        highpass_hz=60,
    ),
    "kauh": Entry(
        "lung sounds of 112 subjects, Littmann stethoscope",
        "Fraiwan et al., Data in Brief 35, 2021",
        "CC BY 4.0, as third parties report",
        "https://doi.org/10.17632/jwyy9np4gv.3",
        highpass_hz=60,
    ),
    "respdb_tr": Entry(
        "RespiratoryDatabase@TR: lung sounds of 42 adults with COPD or at risk of it, at 12 sites each",
        "Altan, Kutlu et al., doi:10.17632/p9z4h98s6j",
        "CC BY 4.0, as third parties report",
        "https://doi.org/10.17632/p9z4h98s6j",
        highpass_hz=60,
    ),
    "hls_cmds": Entry(
        "lung and heart sounds of a clinical manikin",
        "Torabi et al., IEEE Data Descriptions, 2025",
        "MIT",
        "https://doi.org/10.17632/8972jxbpmp.1",
        "https://github.com/Torabiy/HLS-CMDS/archive/491f590b55eb2fc7123b0e67fef7ad3c7b48d7f1.zip",
    ),
    "circor": Entry(
        "children's heart sounds, with the cries, voices and rubbing of a screening campaign",
        "Oliveira et al., IEEE JBHI 26(6), 2022",
        "ODC-By 1.0",
        "https://physionet.org/content/circor-heart-sound/1.0.3/",
        "https://physionet.org/content/circor-heart-sound/get-zip/1.0.3/",
        highpass_hz=60,
    ),
    "physionet2016": Entry(
        "heart sounds from several devices: the PhysioNet/CinC Challenge 2016",
        "Liu et al., Physiol. Meas. 37, 2016",
        "ODC-By 1.0, as third parties report",
        "https://physionet.org/content/challenge-2016/1.0.0/",
        "https://physionet.org/files/challenge-2016/1.0.0/training.zip",
    ),
    "fsdd": Entry(
        "speech, for babble: the Free Spoken Digit Dataset, of six speakers",
        "Jackson et al.",
        "CC BY-SA 4.0",
        "https://github.com/Jakobovski/free-spoken-digit-dataset",
        "https://github.com/Jakobovski/free-spoken-digit-dataset/archive/26eb9aaf76e81b692f806f9140c2d2777410d7a1.zip",
    ),
    "speechocean": Entry(
        "speech, for talk in the room: speechocean762, of 250 speakers, children among them",
        "Zhang et al., Interspeech 2021",
        "any use, by its README; CC BY 4.0, as third parties report",
        "https://github.com/jimbozhang/speechocean762",
    ),
    "donateacry": Entry(
        "infants' cries, recorded on phones: Donate-a-cry",
        "its contributors",
        "ODbL 1.0",
        "https://github.com/gveres/donateacry-corpus",
        "https://github.com/gveres/donateacry-corpus/archive/6baf5aca0460964ad072653585837f968a87c2af.zip",
    ),
    "esc10": Entry(
        "ambient noise: the ESC-10 subset of ESC-50",
        "Piczak, ACM Multimedia 2015",
        "CC BY 3.0",
        "https://github.com/karolpiczak/ESC-50",
        "https://github.com/karolpiczak/ESC-50/archive/33c8ce9eb2cf0b1c2f8bcf322eb349b6be34dbb6.zip",
    ),
}


def data_folder() -> Path:
    """The folder that holds the corpora: `LSNET_DATA`, or `data`."""
    return Path(os.environ.get("LSNET_DATA") or "data")


def missing(name: str, root: Path, option: str) -> LsnetError:
    """The error for a folder without recordings: where to get them, and where to put them."""
    cause = f"{option}={root}: {'no usable recordings there' if root.is_dir() else 'no such folder'}"
    if name not in CATALOGUE:
        return LsnetError(f"{cause}; it should hold {READABLE} files")
    return LsnetError(f"{cause}. {how_to_get(name)}, or point {option} or LSNET_DATA to your copy")


def how_to_get(name: str) -> str:
    """A sentence that tells the user where to get a corpus."""
    if name not in CATALOGUE:
        return "Add them"
    command = f" (`lsnet data download {name}` does both)" if CATALOGUE[name].archive else ""
    return f"Get {name} from {CATALOGUE[name].home} and unpack it into {data_folder() / name}{command}"
