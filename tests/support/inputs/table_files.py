"""A fixture that reads texts as tables, and a look-up of the warnings that they give."""

import textwrap

import pytest

from gtadb.formats.inputs import read


@pytest.fixture
def tables(tmp_path):
    """Read texts as the files 0.csv, 1.csv and so on."""

    def read_texts(*texts):
        paths = [tmp_path / f"{number}.csv" for number in range(len(texts))]
        for path, text in zip(paths, texts, strict=True):
            path.write_text(textwrap.dedent(text), encoding="utf-8")
        return read(*paths)

    return read_texts


def warning(network, words):
    (found,) = [line for line in network.warnings if words in line]
    return found
