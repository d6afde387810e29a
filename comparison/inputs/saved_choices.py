"""How a project keeps the matching, the seed and each condition's choice of model."""

from common.settings import as_dict, from_dict
from comparison.plots.choices import PlotChoices
from comparison.settings import CompareSettings, SavedChoices
from comparison.stored_fit import condition_key
from project.project import Project
from simulation.choice import Choice
from simulation.parameters import Parameters

_CHOICES = "model_choices"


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


def model_choices(project: Project) -> dict[str, Choice]:
    """By `condition_key`, or by the key of a `TableSample`.

    Earlier releases kept whole parameters, as `Project.set_parameters` does. Those come first if they differ.
    """
    kept = {**project.recall("table_parameters", {}), **project.recall(_CHOICES, {})}
    found = {key: Choice.from_json(stored) for key, stored in kept.items()}
    for condition in project.conditions():
        key, whole = condition_key(condition.id), project.parameters(condition.id)
        if whole and (key not in found or found[key].model != whole):
            found[key] = Choice.of(whole)
    return found


def save_model_choice(project: Project, key: str, choice: Choice, condition_id: int | None) -> None:
    with project.transaction():
        project.remember(_CHOICES, project.recall(_CHOICES, {}) | {key: choice.to_json()})
        if condition_id is not None:
            project.set_parameters(
                condition_id, choice.model if isinstance(choice.model, Parameters) else None
            )
