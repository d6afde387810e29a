"""Synthetic samples for the tests of fits and sweeps."""

from dataclasses import replace

from comparison.sample import Sample
from comparison.settings import CompareSettings
from simulation import preset, simulate

ROW_5 = preset("paper-5")
QUICK = CompareSettings(molecules=1500)


def synthetic(molecules=400, *, start=ROW_5, seed=1, **values):
    parameters = replace(start, **values)
    run = simulate(parameters, molecules=molecules, seed=seed)
    return Sample(
        name="synthetic", measures=run.measures, rule=run.rule, nominal_length_nm=parameters.length_nm
    )


def single_loops(sample):
    """As a hand-made table would hold them."""
    table = sample.measures.rows(sample.measures.is_kind("single"))
    columns = {"circumference_nm": table.circumference_nm, "start_site_fraction": table.start_site_fraction}
    return Sample(name="by hand", columns=columns, complete=False, nominal_length_nm=sample.nominal_length_nm)
