import unicodedata

from lsnet.reporting.table_files import latex_escaped


def test_quotes_greek_letters_and_signs_become_commands():
    assert (
        latex_escaped('"α≥Δ" µ--λ é') == r"\texttt{\char34}$\alpha$$\geq$$\Delta$\texttt{\char34} $\mu$-{}-$\lambda$ é"
    )


def test_every_letter_of_the_greek_alphabet_becomes_ascii():
    letters = [chr(code) for code in range(0x391, 0x3CF) if unicodedata.name(chr(code), "")]
    assert len(letters) > 55
    assert latex_escaped("".join(letters)).isascii()
