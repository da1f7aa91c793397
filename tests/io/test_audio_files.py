"""All the audio that a file holds comes out, or the user is told."""

import io
import struct
import sys
from pathlib import Path

import av
import edfio
import numpy as np
import pytest
import scipy.io
import soundfile
import soxr
import wfdb
from scipy.io import wavfile

from lsnet import LsnetError
from lsnet.data.corpora import folder as folder_corpus
from lsnet.evaluation.metrics import snr_db
from lsnet.io import writing
from lsnet.io.sound_file import SoundFile
from tests.conftest import make_breath

SOUND = np.round(4 * make_breath(1) * 32768) / 32768
AS_IT_IS = ("--strength", 0, "--model", "savgol")


def encoded(samples=SOUND, rate=4000, format="WAV", subtype=None):
    soundfile.write(buffer := io.BytesIO(), samples, rate, subtype, format=format)
    return buffer.getvalue()


def by_ffmpeg(container, codec, rate=16000, tags=None, options=None):
    samples = soxr.resample(SOUND, 4000, rate)
    with av.open(buffer := io.BytesIO(), "w", format=container, options=options) as output:
        output.metadata.update(tags or {})
        stream = output.add_stream(codec, rate=rate, layout="mono")
        frame = av.AudioFrame.from_ndarray(samples[None], "dbl", "mono")
        frame.sample_rate, frame.pts = rate, 0
        output.mux([*stream.encode(frame), *stream.encode(None)])
    return buffer.getvalue()


def read(tmp_path, data, name="a.wav"):
    (tmp_path / name).write_bytes(data)
    sound = SoundFile(tmp_path / name)
    samples = np.concatenate(list(sound.blocks()))
    assert sound.frames == len(samples)
    return samples[:, 0], sound.rate


def resized(data, chunk, size, form, offset=4):
    place = data.index(chunk) + offset
    return data[:place] + struct.pack(form, size) + data[place + struct.calcsize(form) :]


@pytest.fixture
def warnings(monkeypatch):
    said = []
    monkeypatch.setattr("lsnet.io.sound_file.log.warning", lambda text, *values: said.append(text % values))
    return said


@pytest.mark.parametrize("size", [0, 2000, 10**9])
@pytest.mark.parametrize(
    ("format", "subtype", "chunk", "form", "offset"),
    [
        *(("WAV", subtype, b"data", "<I", 4) for subtype in ("PCM_U8", "PCM_16", "PCM_24", "FLOAT", "ULAW")),
        ("AIFF", "PCM_16", b"SSND", ">I", 4),
        ("AU", "PCM_16", b".snd", ">I", 8),
        ("RF64", "PCM_16", b"ds64", "<Q", 16),
        ("W64", "PCM_16", b"data", "<Q", 16),
    ],
)
def test_a_wrong_size_loses_nothing_and_gets_one_warning(
    tmp_path, warnings, format, subtype, chunk, form, offset, size
):
    whole = encoded(SOUND * 0.2 - 0.2, format=format, subtype=subtype)
    samples, _ = read(tmp_path, resized(whole, chunk, size, form, offset))
    np.testing.assert_array_equal(samples, soundfile.read(io.BytesIO(whole))[0])
    assert len(warnings) == 1


@pytest.mark.parametrize("format", ["WAV", "RF64", "W64", "AIFF", "CAF", "FLAC", "OGG", "MP3"])
def test_a_file_that_was_cut_gives_its_start_and_one_warning(tmp_path, warnings, format):
    long = np.tile(SOUND, 20)
    data = encoded(long, 8000, format)
    samples, _ = read(tmp_path, data[: len(data) * 2 // 3])
    assert 0.5 < len(samples) / len(long) < 0.7
    assert snr_db(long[:40000], samples[:40000]) > 12
    assert len(warnings) == 1


@pytest.mark.parametrize("format", ["WAV", "AIFF", "FLAC", "OGG", "MP3"])
def test_joined_files_come_out_whole(tmp_path, format):
    samples, _ = read(tmp_path, encoded(SOUND, 8000, format) + encoded(-SOUND, 8000, format))
    assert 2 * len(SOUND) <= len(samples) < 2 * len(SOUND) + 4000
    assert np.sum(samples**2) == pytest.approx(2 * np.sum(SOUND**2), rel=0.1)


def test_a_part_at_another_rate_is_converted(tmp_path, warnings):
    samples, rate = read(tmp_path, encoded(SOUND, 8000, "OGG") + encoded(np.c_[SOUND, SOUND], 16000, "OGG"))
    assert (len(samples), rate, len(warnings)) == (12000, 8000, 1)


def test_mp3_has_no_dropout_at_a_block_edge_and_needs_no_length_tag(tmp_path, warnings):
    data = encoded(soxr.resample(make_breath(2), 4000, 44100), 44100, "MP3")
    assert snr_db(soundfile.read(io.BytesIO(data))[0], read(tmp_path, data)[0]) > 60
    assert len(read(tmp_path, data[data.index(b"\xff\xfb", 100) :])[0]) >= 4 * 44100
    assert not warnings


def test_flac_of_unknown_length(tmp_path):
    data = bytearray(encoded(format="FLAC"))
    data[22:26] = bytes(4)
    np.testing.assert_array_equal(read(tmp_path, data)[0], SOUND)


@pytest.mark.parametrize(
    ("container", "codec"),
    [("ipod", "aac"), ("ipod", "alac"), ("adts", "aac"), ("3gp", "aac"), ("webm", "libopus"), ("mp2", "mp2")],
)
def test_compressed_files_are_known_by_their_content(tmp_path, warnings, container, codec):
    samples, rate = read(tmp_path, by_ffmpeg(container, codec), "named wrongly.wav")
    assert len(samples) / rate == pytest.approx(2, abs=0.15)
    assert not warnings
    assert np.sum(samples**2) / rate == pytest.approx(np.sum(SOUND**2) / 4000, rel=0.1)


def test_amr(tmp_path):
    assert read(tmp_path, b"#!AMR\n" + (b"\x3c" + bytes(range(31))) * 50, "a.amr")[0].shape == (8000,)


def test_a_playlist_is_never_followed(tmp_path):
    (tmp_path / "other.wav").write_bytes(encoded())
    with pytest.raises(LsnetError, match="not an audio file"):
        read(tmp_path, b"ffconcat version 1.0\nfile other.wav\n", "a.m4a")


def test_big_endian_wav_equals_scipy():
    paths = list((Path(scipy.io.__file__).parent / "tests/data").glob("*4bytes*-be.wav"))
    paths += (Path(scipy.io.__file__).parent / "tests/data").glob("*float-be.wav")
    if not paths:
        pytest.skip("this SciPy comes without its test files")
    for path in paths:
        expected = wavfile.read(path)[1].astype(float)
        samples = np.concatenate(list(SoundFile(path).blocks())).reshape(expected.shape)
        np.testing.assert_allclose(samples / np.abs(samples).max(), expected / np.abs(expected).max(), atol=1e-6)


def write_research(folder, kind, samples=SOUND, name="a"):
    if kind == "mat":
        scipy.io.savemat(folder / f"{name}.mat", {"rec": {"t": np.arange(len(samples)), "x": samples, "Fs": 4000}})
    elif kind == "edf":
        edfio.Edf([edfio.EdfSignal(samples, 4000, physical_range=(-1, 1))]).write(folder / f"{name}.edf")
    else:
        described = {"kind": "physical", "formats": ["16"], "channel_names": ["lung"], "units": ["mV"]}
        wfdb.write_signals(folder / name, samples[:, None], fs=4000, **described)


@pytest.mark.parametrize("kind", ["mat", "edf", "hea"])
def test_research_files_come_out_as_wav_and_serve_as_a_corpus(cli, tmp_path, kind):
    (folder := tmp_path / "in").mkdir()
    write_research(folder, kind)
    assert cli("denoise", folder, "-o", tmp_path / "out", *AS_IT_IS)[0] == 0
    (output,) = (tmp_path / "out").iterdir()
    samples, rate = soundfile.read(output)
    assert (output.name, rate) == ("a.wav", 4000)
    assert snr_db(SOUND, samples) > 60
    for index in (1, 2):
        write_research(folder, kind, make_breath(1, subject=index), f"b{index}")
    assert len(folder_corpus.read(folder)) == 3


def test_a_compressed_file_may_have_a_tag_that_is_not_utf8(tmp_path):
    data = by_ffmpeg("flac", "flac", tags={"title": "RXcken"})
    (tmp_path / "a.flac").write_bytes(data.replace(b"RXcken", "Rücken".encode("cp1252")))
    assert SoundFile(tmp_path / "a.flac").tags()["title"] == "Rücken"


def test_a_missing_extra_and_a_missing_rate_are_named(cli, tmp_path, monkeypatch):
    write_research(tmp_path, "edf")
    monkeypatch.setitem(sys.modules, "edfio", None)
    assert "lsnet[formats]" in cli("denoise", tmp_path / "a.edf", "-o", tmp_path / "out")[1]
    scipy.io.savemat(tmp_path / "b.mat", {"x": SOUND})
    assert "--rate" in cli("denoise", tmp_path / "b.mat", "-o", tmp_path / "out")[1]
    assert cli("denoise", tmp_path / "b.mat", "-o", tmp_path / "out", "--rate", 2000)[0] == 0
    assert soundfile.info(tmp_path / "out/b.wav").samplerate == 2000


@pytest.mark.parametrize("suffix", sorted(writing.FORMATS))
def test_the_suffix_chooses_the_format_and_tags_are_kept(cli, tmp_path, suffix):
    (tmp_path / "a.m4a").write_bytes(by_ffmpeg("ipod", "alac", tags={"title": "Größe"}))
    assert cli("denoise", tmp_path / "a.m4a", "-o", tmp_path / f"b{suffix}", *AS_IT_IS)[0] == 0
    output = SoundFile(tmp_path / f"b{suffix}")
    assert snr_db(SOUND, output.mono()[: len(SOUND)]) > 10
    assert output.tags().get("title") == (None if suffix in (".au", ".w64") else "Größe")


def test_several_inputs_their_names_and_what_is_passed_over(cli, tmp_path):
    for name, data in {
        "x/a.wav": encoded(),
        "x/a.m4a": by_ffmpeg("ipod", "aac"),
        "x/b": encoded(),
        "y/a.wav": encoded(),
    }.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(data)
    (tmp_path / "x/notes.txt").write_text("text")
    code, printed = cli("denoise", *sorted(tmp_path.glob("[xy]/*")), "-o", tmp_path / "out", *AS_IT_IS)
    assert code == 0
    assert "4 file(s) done; passed over 1" in printed
    names = {path.relative_to(tmp_path / "out").as_posix() for path in tmp_path.glob("out/*/*")}
    assert names == {"x/a.wav", "x/a.m4a.wav", "x/b.wav", "y/a.wav"}
    assert cli("denoise", tmp_path / "y", "-o", tmp_path / "flac", "--format", "flac", *AS_IT_IS)[0] == 0
    np.testing.assert_array_equal(soundfile.read(tmp_path / "flac/a.flac")[0], SOUND)


def test_a_large_wav_becomes_rf64_and_an_impossible_encoding_is_named(cli, tmp_path, monkeypatch):
    (tmp_path / "a.wav").write_bytes(encoded(np.c_[SOUND, SOUND, SOUND]))
    code, printed = cli("denoise", tmp_path / "a.wav", "-o", tmp_path / "b.mp3")
    assert code == 1
    assert "2 channels" in printed
    assert "disk" not in printed
    monkeypatch.setattr(writing, "LARGEST_RIFF", 1000)
    assert cli("denoise", tmp_path / "a.wav", "-o", tmp_path / "b.wav", *AS_IT_IS)[0] == 0
    assert soundfile.info(tmp_path / "b.wav").format == "RF64"


def test_channels_that_cancel_are_not_mixed(tmp_path, warnings):
    (tmp_path / "a.wav").write_bytes(encoded(np.c_[SOUND, -SOUND]))
    np.testing.assert_array_equal(SoundFile(tmp_path / "a.wav").mono(), SOUND)
    assert "cancel" in warnings[0]


@pytest.mark.parametrize("format", ["WAV", "AIFF", "CAF", "W64", "FLAC", "OGG", "MP3"])
def test_damaged_headers_are_read_or_refused(tmp_path, format):
    rng, whole = np.random.default_rng(0), encoded(SOUND[:3000], 8000, format)
    for _ in range(40):
        data = bytearray(whole[: rng.choice([rng.integers(120), len(whole)])])
        for place in rng.integers(min(100, len(data) + 1), size=2):
            data[place : place + 1] = rng.bytes(1)
        (tmp_path / "a.wav").write_bytes(data)
        try:
            assert all(np.isfinite(block).all() for block in SoundFile(tmp_path / "a.wav").blocks())
        except LsnetError as error:
            assert "a.wav" in str(error)
