"""The tool that adds and removes particles."""

from functools import partial

from common.errors import InputError
from contours.contour import Point
from gui.molecules.tools.base import Gesture, Sketch, Tool
from project.edits.particles import add_particle, particle_under, remove_particle
from project.records import Change, Molecule


class ParticleTool(Tool):
    name, key, stays = "Particle", "I", True
    hint = "Click a bound protein to measure it, or a circled one to remove it."
    undo_text = "Add or remove a particle"

    def gesture_on(self, molecule: Molecule, point: Point) -> Gesture | None:
        scan, levelled = self.open_molecule.scan, self.open_molecule.image
        if scan and (particle := particle_under(molecule, scan, point)):
            return partial(remove_particle, molecule, scan, particle)

        def add() -> Change:
            if scan is None or levelled is None:
                raise InputError("A particle is measured on the scan, which is not loaded.")
            return add_particle(molecule, scan, levelled, point)

        return add

    def picture(self, change: Change, point: Point) -> Sketch:
        before, after = change.before[0].particle_marks, change.after[0].particle_marks
        return Sketch(lines=[particle.outline_nm for particle in after.added if particle not in before.added])
