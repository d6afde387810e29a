"""A synthetic experiment: scans rendered from simulated molecules, for trying the whole job."""

from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from threading import Event

from common.errors import InputError, Progress, raise_if_cancelled
from common.settings import as_dict
from common.write import write_json
from contours.contour import NM_PER_BP
from contours.smoothing import without_corners
from imaging.render import Microscope, lay_out, render_scan, write_gsf
from project.precompile.ahead import compile_ahead
from project.precompile.parts import simulator
from project.project import FILE_NAME, Project
from simulation.parameters import Parameters
from simulation.runs import molecule_contours

SCANS = "scans"
LENGTH_BP = 1170
SCANS_PER_CONDITION = 3
MOLECULES_PER_SCAN = 20

SYNTHETIC = "Synthetic: rendered by bindbend from simulated molecules. This is not a measurement."
_BARE = Parameters(length_nm=LENGTH_BP * NM_PER_BP, agents=0)
_CONDITIONS = (
    ("synthetic bare DNA", "", _BARE),
    ("synthetic protamine", "protamine", replace(_BARE, agents=10)),
)
_MICROSCOPE = Microscope(pixel_size_nm=3.90625, strand_width_nm=12.0)
"""The paper's optics: 512 pixels over 2 µm, and strands 9 to 15 nm wide."""


@dataclass(frozen=True, kw_only=True)
class DemoCondition:
    name: str
    agent: str
    parameters: Parameters
    """Those that made its molecules."""
    paths: tuple[Path, ...]


def write_demo_scans(
    folder: Path | str, seed: int = 0, *, progress: Progress | None = None, cancel: Event | None = None
) -> list[DemoCondition]:
    """Bare DNA and DNA with protamine, a subfolder each, and synthetic.json to say how they were made."""
    written = []
    total = len(_CONDITIONS) * SCANS_PER_CONDITION
    for index, (name, agent, parameters) in enumerate(_CONDITIONS):
        paths = []
        for number in range(SCANS_PER_CONDITION):
            raise_if_cancelled(cancel)
            paths.append(Path(folder, name, f"synthetic-{number + 1}.gsf"))
            serial = index * SCANS_PER_CONDITION + number
            _write_scan(paths[-1], parameters, seed, serial)
            if progress:
                progress(serial + 1, total)
        written.append(DemoCondition(name=name, agent=agent, parameters=parameters, paths=tuple(paths)))
    truth = {
        "note": SYNTHETIC,
        "seed": seed,
        "molecules_per_scan": MOLECULES_PER_SCAN,
        "microscope": as_dict(_MICROSCOPE),
        "conditions": {condition.name: as_dict(condition.parameters) for condition in written},
    }
    write_json(Path(folder, "synthetic.json"), truth)
    return written


def _write_scan(path: Path, parameters: Parameters, seed: int, serial: int) -> None:
    # Far along the seed's molecules, so that a simulation with the same seed is an independent sample.
    first = 10**8 + serial * MOLECULES_PER_SCAN
    contours = molecule_contours(parameters, range(first, first + MOLECULES_PER_SCAN), seed=seed)
    layout = lay_out([without_corners(contour) for contour in contours], gap_nm=60, seed=(seed, serial))
    scan = render_scan(
        layout.contours,
        width_nm=layout.width_nm,
        height_nm=layout.height_nm,
        microscope=_MICROSCOPE,
        seed=(seed, serial, 1),
    )
    write_gsf(scan, path, comment=SYNTHETIC)


def create_demo_project(
    folder: Path | str, seed: int = 0, *, progress: Progress | None = None, cancel: Event | None = None
) -> Project:
    """An open project in `folder` on fresh demo scans, with conditions and parameters, ready to trace.

    An earlier demo there is carried on, with its edits. Any other project there is refused.
    """
    path, scans_folder = Path(folder, FILE_NAME), Path(folder, SCANS)
    with ExitStack() as undo:
        project = undo.enter_context(Project.open(path) if path.exists() else Project.create(path))
        if project.scans() and project.recall("demo seed") != seed:
            raise InputError(f"{path}: this folder already holds another project. Choose an empty folder.")
        project.remember("demo seed", seed)
        # Another release may render other scans, under edits that were made on these.
        if project.scans() and not any(scan.missing for scan in project.scans()) and _is_set_up(project):
            undo.pop_all()
            return project
        compile_ahead([simulator], cancel=cancel)
        conditions = write_demo_scans(scans_folder, seed, progress=progress, cancel=cancel)
        scans = {scan.path: scan for scan in project.add_scans(path for c in conditions for path in c.paths)}
        for condition in conditions:
            condition_id = scans[condition.paths[0].resolve()].condition_id
            if project.parameters(condition_id) is None:
                project.update_condition(condition_id, length_bp=LENGTH_BP, agent=condition.agent)
                project.set_parameters(condition_id, condition.parameters)
        undo.pop_all()
    return project


def _is_set_up(project: Project) -> bool:
    names = {condition.name for condition in project.conditions() if project.parameters(condition.id)}
    return names >= {name for name, _, _ in _CONDITIONS}
