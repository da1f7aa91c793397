"""A recording keeps its time and its tags, and whatever a library reads is read."""

import io
import struct
from fractions import Fraction

import av
import numpy as np
import pytest
import soundfile
import soxr

import lsnet
from lsnet.evaluation.metrics import snr_db
from lsnet.io import writing
from lsnet.io.piped import piped_bytes
from lsnet.io.sound_file import SoundFile
from tests.conftest import make_breath

SOUND = 4 * make_breath(3)
ID3 = b"ID3\3\0\0\0\0\0\x10" + b"TIT2\0\0\0\6\0\0\0chest"
AS_IT_IS = ("--strength", 0, "--model", "savgol")


def encode(path, codec, rate, sound=SOUND, *, dropped_s=(0, 0), tags=None, layout="mono"):
    samples = soxr.resample(sound, 4000, rate).astype("f").reshape(1, -1)
    with av.open(str(path), "w") as file:
        file.metadata.update(tags or {})
        stream = file.add_stream(codec, rate=rate, layout=layout)
        frame = av.AudioFrame.from_ndarray(samples, "flt", layout)
        frame.sample_rate, frame.pts, frame.time_base = rate, 0, Fraction(1, rate)
        packets = [*stream.encode(frame), *stream.encode(None)]
        file.mux([p for p in packets if not dropped_s[0] <= (p.pts or 0) * p.time_base < dropped_s[1]])
    return SoundFile(path)


def as_wav(samples=SOUND, rate=4000, subtype="PCM_16"):
    soundfile.write(buffer := io.BytesIO(), samples, rate, subtype, format="WAV")
    return buffer.getvalue()


def with_chunk(data, name, body):
    data += name + struct.pack("<I", len(body)) + body + bytes(len(body) % 2)
    return data[:4] + struct.pack("<I", len(data) - 8) + data[8:]


@pytest.mark.parametrize(("name", "codec"), [("a.webm", "libopus"), ("a.mka", "flac"), ("a.m4a", "aac")])
def test_missing_packets_leave_a_gap(tmp_path, name, codec):
    sound = encode(tmp_path / name, codec, 48000, dropped_s=(2, 3))
    heard = sound.mono()
    assert len(heard) == pytest.approx(len(SOUND), abs=10)
    assert snr_db(SOUND[13000:23000], heard[13000:23000]) > 8
    dropouts = [r for r in lsnet.check(heard, 4000).regions if r.kind == "dropout"]
    assert [(round(region.start_s), round(region.end_s)) for region in dropouts] == [(2, 3)]


def test_frames_that_cannot_be_decoded_keep_their_time_at_the_start_too(tmp_path):
    (tmp_path / "a.amr").write_bytes(b"#!AMR\n\x44" + bytes(5) + b"\x7c" * 9 + (b"\x3c" + bytes(range(31))) * 50)
    assert SoundFile(tmp_path / "a.amr").frames == 60 * 160


@pytest.mark.parametrize("tags", [None, {"title": "a"}])
@pytest.mark.parametrize("suffix", [".m4a", ".mp3", ".ogg", ".opus", ".flac"])
@pytest.mark.parametrize("rate", [8000, 48000])
def test_a_codecs_padding_is_dropped_on_reading_and_writing(tmp_path, suffix, rate, tags):
    source = encode(tmp_path / "a.m4a", "aac", rate, SOUND[:9000], tags=tags)
    writing.write_audio(tmp_path / f"b{suffix}", source, source.blocks())
    again = SoundFile(tmp_path / f"b{suffix}")
    assert source.frames == again.frames == 9000 * rate // 4000
    assert snr_db(SOUND[:9000], again.mono()) > 8


def test_the_first_track_that_can_be_decoded_is_read(cli, tmp_path):
    with av.open(str(path := tmp_path / "a.mov"), "w") as file:
        for stream in [file.add_stream(codec, rate=8000, layout="mono") for codec in ("alac", "aac")]:
            frame = av.AudioFrame.from_ndarray(SOUND.astype("f")[None], "flt", "mono")
            frame.sample_rate, frame.pts = 8000, 0
            file.mux([*stream.encode(frame), *stream.encode(None)])
    head, moov, tail = path.read_bytes().rpartition(b"moov")
    path.write_bytes(head + moov + tail.replace(b"alac", b"apac"))
    assert "number 2" in cli("denoise", path, "-o", tmp_path / "b.wav", *AS_IT_IS)[1]
    assert snr_db(SOUND, soundfile.read(tmp_path / "b.wav")[0]) > 8


@pytest.mark.parametrize(
    ("data", "title"),
    [
        (with_chunk(as_wav(), b"LIST", b"INFOINAM\x08\0\0\0" + "Rücken\0\0".encode("cp1252")), "Rücken"),
        (with_chunk(as_wav(), b"id3 ", ID3), "chest"),
        (ID3 + as_wav(), "chest"),
    ],
    ids=["windows", "id3 chunk", "id3 first"],
)
def test_a_wav_files_title_is_kept_wherever_it_stands(cli, tmp_path, data, title):
    (tmp_path / "a.wav").write_bytes(data)
    code, printed = cli("denoise", tmp_path / "a.wav", "-o", tmp_path / "b.wav", *AS_IT_IS)
    with soundfile.SoundFile(tmp_path / "b.wav") as file:
        assert code == 0
        assert "warning" not in printed
        assert file.title == title
        assert snr_db(SOUND, file.read()) > 60


@pytest.mark.parametrize("layout", writing.AV_LAYOUTS)
def test_flac_keeps_any_tag_with_any_channels(tmp_path, layout):
    sound = SOUND[:2000, None] * np.linspace(0.5, 1, writing.AV_LAYOUTS.index(layout) + 1)
    source = encode(tmp_path / "a.flac", "flac", 4000, sound, tags={"site": "LLL"}, layout=layout)
    writing.write_audio(tmp_path / "b.flac", source, source.blocks())
    assert SoundFile(tmp_path / "b.flac").tags() == {"site": "LLL"}
    assert snr_db(sound, soundfile.read(tmp_path / "b.flac", always_2d=True)[0]) > 60


def test_a_wav_header_on_a_pipe_is_skipped_or_refused():
    def piped(data, rate=4000, channels=3):
        return b"".join(piped_bytes(io.BufferedReader(io.BytesIO(data)), rate, channels))

    data = as_wav(SOUND[:, None] * [1, 0, 0])
    assert piped(data) == piped(with_chunk(data, b"id3 ", ID3)) == piped(data[44:]) == data[44:]
    assert piped(data[:40] + struct.pack("<I", 600) + data[44:]) == data[44:]
    for wrong, cause in ((as_wav(rate=8000), "--rate 8000"), (as_wav(subtype="FLOAT"), "16-bit"), (b"fLaC", "file")):
        with pytest.raises(lsnet.LsnetError, match=cause):
            piped(wrong)


def test_live_without_an_input_says_so(cli, monkeypatch):
    monkeypatch.setattr("sys.stdin", None)
    assert cli("live", "--rate", 4000)[0] == 1


@pytest.mark.parametrize("kind", ["dither", "shaped dither", "long dither", "libopus", "aac"])
def test_near_silence_is_silence(tmp_path, kind):
    rng, size = np.random.default_rng(0), 100_000 if kind == "long dither" else 8000
    zeros = np.r_[SOUND, np.zeros(size)]
    if kind.endswith("dither"):
        dither = rng.triangular(-1, 0, 1, size + 1).round() / 32768
        given = np.r_[SOUND, 3 * np.diff(dither) if kind == "shaped dither" else dither[1:]]
    else:
        given = encode(tmp_path / "a.mka", kind, 48000, zeros).mono()[: len(zeros)]
    quality, control = lsnet.check(given, 4000), lsnet.check(zeros, 4000)
    assert quality.usable
    assert quality.usable_s == pytest.approx(control.usable_s, abs=0.3)
    noisy = given + np.pad(0.05 * rng.standard_normal(len(SOUND)), (0, size))
    for name in ("wiener", "default"):
        alone, padded = (lsnet.denoise(audio, 4000, name)[: len(SOUND)] for audio in (noisy[: len(SOUND)], noisy))
        assert snr_db(given[: len(SOUND)], padded) > snr_db(given[: len(SOUND)], alone) - 0.5


def test_faint_breath_beside_loud_rubbing_is_no_dropout():
    audio = np.r_[SOUND / 300, np.random.default_rng(0).uniform(-1, 1, 12000)]
    assert "dropout" not in {region.kind for region in lsnet.check(audio, 4000).regions}


@pytest.mark.parametrize(
    "text", ["右肺の雑音".encode("shift_jis"), "хрипы справа".encode("cp1251"), "płuco".encode("cp1250")]
)
def test_a_comment_in_an_unknown_encoding_keeps_its_bytes(cli, tmp_path, text):
    body = b"INFOICMT" + struct.pack("<I", 16) + text.ljust(16, b"\0")
    (tmp_path / "a.wav").write_bytes(with_chunk(as_wav(), b"LIST", body))
    assert cli("denoise", tmp_path / "a.wav", "-o", tmp_path / "b.wav", *AS_IT_IS)[0] == 0
    assert text in (tmp_path / "b.wav").read_bytes()
    assert "comment is unknown" in cli("denoise", tmp_path / "a.wav", "-o", tmp_path / "b.flac", *AS_IT_IS)[1]
