"""The examples in the docstrings of the public functions and classes run as they stand."""

import doctest
import inspect

import numpy as np
import pytest
import torch

import lsnet
from scripts import write_reference

PUBLIC = [name for name in lsnet.__all__ if callable(getattr(lsnet, name))]


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_names_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"lsnet": lsnet, "np": np, "torch": torch}
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(getattr(lsnet, name)), names, name, None, 0)
    failed, tried = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example)
    assert tried
    assert not failed


def test_the_stored_reference_is_that_of_the_code():
    for path, text in write_reference.reference().items():
        assert path.read_text("utf-8") == text, "run `make docs`"


def test_the_reference_has_every_public_name():
    assert sorted(write_reference.PYTHON) == sorted(PUBLIC)


def test_the_reference_of_commands_has_their_flags():
    text = "\n".join(write_reference.commands())
    assert "--published" in text.partition("## lsnet report")[2].partition("##")[0]


def test_the_reference_of_keys_has_their_comments():
    assert "test_data: null # options of data" in "\n".join(write_reference.config())
