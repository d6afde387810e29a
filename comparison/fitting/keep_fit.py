"""The public `fit`: the search of `fit_parameters`, whose result goes into the sample's project."""

from dataclasses import replace
from functools import wraps
from typing import Any

from common.errors import InputError
from comparison.fitting import fit_parameters
from comparison.fitting.results import Fit
from comparison.inputs.conditions import model_for
from comparison.inputs.stored_fit import StoredFit, store_fit
from comparison.sample import Sample
from project.project import Project
from simulation.parameters import Parameters


@wraps(fit_parameters.fit)
def fit(sample: Sample, parameters: Parameters | None = None, **options: Any) -> Fit:
    found = fit_parameters.fit(sample, parameters, **options)
    if (slot := sample.fit_slot) is None:
        return found
    slot.latest = StoredFit.of(found, *model_for(sample, parameters, fitted=found.best))
    try:
        if slot.project_path is not None:
            with Project.open(slot.project_path) as project:
                store_fit(project, slot.key, slot.latest)
    except InputError as error:
        return replace(found, warnings=(*found.warnings, f"The fit is not stored in the project. {error}"))
    return found
