import pytest

from common.concentration import agent_in, concentration_in, micromolar


@pytest.mark.parametrize(
    "typed",
    [
        "200 nM",
        "0.2 uM",
        "0,2 µM",
        "0,2μM",
        ".2 um",
        "200nm",
        "2e-7 M",
        "0.0002 mM",
        "0.2 micromolar",
        "0.2 µmol/L",
        "protamine 0.2 Âµm",
        "0,200 µM",
        "H1 0.2 µM",
        "0.2\u00a0µM protamine",
    ],
)
def test_every_spelling_gives_one_number(typed):
    assert micromolar(typed) == 0.2


@pytest.mark.parametrize("typed, expected", [("0", 0), ("0.0 µM", 0), ("0 ng/µl", 0), ("1,500 nM", 1500e-3)])
def test_zero_needs_no_unit_and_thousands_are_not_decimals(typed, expected):
    assert micromolar(typed) == expected


@pytest.mark.parametrize(
    "typed",
    [
        "",
        "0.2",
        "5 ng/µl",
        "2 mg/ml",
        "0.2-2 µM",
        "1 to 2 µM",
        "-1 µM",
        "1,250 µM",
        "2 x 10 nM",
        "1 000 nM",
        "1 µM + 2 mM",
        "< 1 µM",
        "1.2.3 µM",
    ],
)
def test_nothing_is_guessed(typed):
    assert micromolar(typed) is None


@pytest.mark.parametrize(
    "name, concentration, agent",
    [
        ("217nm_0.2uM", "0.2 µM", ""),
        ("639bp/protamine 200 nM", "200 nM", "protamine"),
        ("217_2uM", "2 µM", ""),
        ("217nm_0_6uMprot", "0.6 µM", "protamine"),
        ("0p2uM", "0.2 µM", ""),
        ("0,2 µM", "0.2 µM", ""),
        ("20180502_50nm_0.2umprot", "0.2 µM", "protamine"),
        ("2mM MgCl2 1uM spermine", "1 µM", "spermine"),
        ("MgCl2_2mM_prot_1uM", "1 µM", "protamine"),
        ("control 2 mM NiCl2", "0 µM", ""),
        ("half-bare-20", "", ""),
        ("not_naked", "", ""),
        ("639bp bare 2", "0 µM", ""),
        ("no protamine", "0 µM", ""),
        ("2um scans of 200nm DNA", "", ""),
        ("1uM and 2uM", "", ""),
        ("protocol 5", "", ""),
    ],
)
def test_what_a_folder_name_proposes(name, concentration, agent):
    assert (concentration_in(name), agent_in(name)) == (concentration, agent)
