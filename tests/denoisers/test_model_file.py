import json
from pathlib import Path

import numpy as np
import onnxruntime
import pytest
import safetensors.torch
import torch
from hypothesis import given, settings
from hypothesis import strategies as st

import lsnet
from lsnet.evaluation.metrics import snr_db

FIXTURES = Path(__file__).parents[1] / "fixtures"
MLP = FIXTURES / "format1_mlp.safetensors"
PROBE = np.sin(np.arange(1500) ** 2 / 700) + 0.5 * np.sin(np.arange(1500) / 5)


def rewritten(path, change_weights=lambda weights: weights, **changes):
    with safetensors.safe_open(MLP, "pt") as file:
        metadata = file.metadata() | changes
    safetensors.torch.save_file(change_weights(safetensors.torch.load_file(MLP)), path, metadata)
    return path


@pytest.mark.parametrize("name", ["mlp", "gated_mlp", "spectral"])
def test_files_of_format_1_always_load_and_give_what_they_gave(name):
    expected = json.loads((FIXTURES / "format1_outputs.json").read_text())[name]
    result = lsnet.load(FIXTURES / f"format1_{name}.safetensors")(PROBE, 4000)
    np.testing.assert_allclose(result[::100], expected, atol=1e-4)


def architecture(**network):
    return json.dumps({"network": network, "features": {"type": "emd"}, "scaling": "minmax"})


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"format_version": "2"}, "newer lsnet"),
        ({"format": "pt"}, "not an lsnet model"),
        ({"architecture": "{"}, "damaged"),
        ({"architecture": architecture(type="os.system")}, "no such type"),
        ({"architecture": architecture(type="mlp", hidden=[3], _target_="os.system")}, "no such setting"),
        ({"architecture": architecture(type="mlp", hidden=[4096] * 16)}, "do not fit"),
        ({"change_weights": lambda weights: {name: w + 1 for name, w in weights.items()}}, "not those that were saved"),
    ],
)
def test_a_wrong_file_is_refused_by_name(tmp_path, changes, message):
    with pytest.raises(lsnet.LsnetError, match=f"m.safetensors: .*{message}"):
        lsnet.load(rewritten(tmp_path / "m.safetensors", **changes))


def test_a_pickle_is_not_opened_and_a_huge_file_is_not_read(tmp_path):
    torch.save({"a": torch.ones(3)}, path := tmp_path / "model.pt")
    with pytest.raises(lsnet.LsnetError, match="not an lsnet model file"):
        lsnet.load(path)
    with path.open("wb") as file:
        file.truncate(2 << 30)
    with pytest.raises(lsnet.LsnetError, match="limit"):
        lsnet.load(path)


@settings(max_examples=200)
@given(st.integers(0, MLP.stat().st_size), st.binary(min_size=1, max_size=2), st.booleans())
def test_fuzzed_model_files_load_or_are_refused(tmp_path, place, junk, cut):
    data = MLP.read_bytes()
    (path := tmp_path / "fuzzed").write_bytes(data[:place] if cut else data[:place] + junk + data[place + len(junk) :])
    try:
        assert np.isfinite(lsnet.load(path)(PROBE[:200], 4000)).all()
    except lsnet.LsnetError as error:
        assert "fuzzed" in str(error)


def test_the_exported_graph_denoises_as_torch_does(cli, tmp_path):
    model = FIXTURES / "format1_spectral.safetensors"
    assert cli("export", model, "-o", tmp_path / "m.onnx")[0] == 0
    session = onnxruntime.InferenceSession(tmp_path / "m.onnx", providers=["CPUExecutionProvider"])
    result = session.run(None, {"noisy": PROBE[None].astype("f4")})[0][0]
    assert snr_db(lsnet.load(model)(PROBE, 4000), result) > 80
    assert "--overwrite" in cli("export", MLP, "-o", tmp_path / "m.onnx")[1]
    assert cli("export", MLP, "-o", tmp_path / "m.onnx", "--overwrite")[0] == 0
