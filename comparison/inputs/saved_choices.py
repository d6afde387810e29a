"""How a project keeps the matching, the seed and its imported tables' parameters."""

from collections.abc import Mapping

from common.settings import as_dict, from_dict
from comparison.plots.choices import PlotChoices
from comparison.settings import CompareSettings, SavedChoices
from project.project import Project
from simulation.parameters import Parameters


def saved_choices(project: Project) -> SavedChoices:
    return SavedChoices(
        settings=_compare_settings(project),
        seed=project.recall("seed", 0),
        converted_lp_nm=tuple(project.recall("model_lp_values", [])),
        plots=PlotChoices.kept_in(project),
    )


def _compare_settings(project: Project) -> CompareSettings:
    stored = project.recall("compare_settings", {})
    if "use_control" not in stored:
        # Format 1 saved these two as off, which was then the default and not a choice.
        stored = {
            name: value for name, value in stored.items() if name not in ("include_review", "microscope")
        }
    return from_dict(CompareSettings, stored)


def save_choices(project: Project, choices: SavedChoices) -> None:
    with project.transaction():
        project.remember("compare_settings", as_dict(choices.settings))
        project.remember("seed", choices.seed)
        project.remember("model_lp_values", list(choices.converted_lp_nm))
        choices.plots.keep_in(project)


def table_parameters(project: Project) -> dict[str, Parameters]:
    """By the key of a `TableSample`."""
    stored = project.recall("table_parameters", {})
    return {key: from_dict(Parameters, values) for key, values in stored.items()}


def save_table_parameters(project: Project, by_key: Mapping[str, Parameters]) -> None:
    project.remember("table_parameters", {key: as_dict(parameters) for key, parameters in by_key.items()})
