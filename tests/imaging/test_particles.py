import dataclasses

import numpy as np
import pytest
from PIL import Image
from pytest import approx
from scipy import ndimage

from contours import Contour
from contours.particles import Particle, ParticleMarks, ScanParticles, bound_to, is_on
from imaging import Microscope, TraceSettings, read_scan, render_scan
from imaging.levelling.flatten import level_and_measure
from imaging.particles import find_particles
from imaging.render import lay_out
from simulation import preset
from simulation.runs import molecule_contours
from tests.imaging.tracing.test_dirt import add_dome
from tests.support.protein_scenes import bent, protein_scene


def particles_in(scan):
    levelled = level_and_measure(scan, TraceSettings())
    strand = levelled.strand
    return find_particles(levelled.scan, strand_width_nm=strand.width_nm, strand_height=strand.height)


@pytest.mark.parametrize(("pixel_nm", "width_nm"), [(1.5, 7), (3.9, 12)])
def test_known_particles_are_found_and_measured(pixel_nm, width_nm):
    scan, truths, volume_nm3 = protein_scene([0, 45, 90, 120], pixel_nm=pixel_nm, width_nm=width_nm, bare=2)
    found = particles_in(scan)
    assert len(found) == len(truths)
    for truth in truths:
        (bound,) = bound_to(truth.contour, [particle for particle in found if is_on(truth.contour, particle)])
        assert (bound.position_nm, bound.bend_deg) == approx((truth.position_nm, truth.bend_deg), abs=3)
        assert (bound.particle.height, bound.particle.volume) == approx((1.8, volume_nm3), rel=0.1)


@pytest.mark.parametrize(("agents", "stacking"), [(0, 1.0), (20, 0.6), (20, 0.9)])
def test_crossings_and_tight_coils_are_no_particles(agents, stacking):
    parameters = dataclasses.replace(preset("paper-7"), length_nm=217 if agents else 900, agents=agents)
    layout = lay_out(molecule_contours(parameters, range(25 if agents else 8), seed=11, jobs=1))
    microscope = Microscope(pixel_size_nm=3.9, strand_width_nm=12, stacking=stacking)
    size = {"width_nm": layout.width_nm, "height_nm": layout.height_nm}
    assert particles_in(render_scan(layout.contours, microscope=microscope, **size)) == []


def test_a_low_particle_is_found_among_others_like_it_but_not_alone():
    def found(*heights):
        lines = [Contour(np.linspace((40, 40 + 60 * row), (240, 50 + 60 * row), 99)) for row in range(7)]
        flat = Microscope(
            pixel_size_nm=2,
            strand_width_nm=8,
            strand_height_nm=1,
            noise_nm=0.02,
            tilt_nm_per_um=0,
            row_offset_nm=0,
        )
        scan = render_scan(lines, width_nm=300, height_nm=460, microscope=flat)
        for line, height in zip(lines, heights, strict=False):
            add_dome(scan, line.at(100), 14, height)
        return len(find_particles(scan, strand_width_nm=8, strand_height=1))

    assert (found(1.8), found(1.8, *[2.2] * 6)) == (0, 7)


def test_real_nucleosomes_are_found_and_plain_dna_gives_none(shared):
    folder, part = shared / "scans" / "annotated" / "masks", np.s_[:1400, :1400]
    scan = read_scan(folder / "08_original.png", pixel_size_nm=1.465)
    found = particles_in(dataclasses.replace(scan, heights=scan.heights[part], data_area=None))
    dna, protein = (
        np.asarray(Image.open(folder / f"08_label_{kind}.png").convert("L"))[part] > 127
        for kind in ("dna", "nucleosome")
    )
    pixels = tuple(np.rint(scan.to_pixels([particle.centre_nm for particle in found])).astype(int).T)
    labels, count = ndimage.label(protein)
    assert len(set(labels[pixels]) - {0}) >= 0.9 * count
    assert not (dna & ~protein)[pixels].any()


def test_an_angle_needs_one_pass_and_two_arms():
    def at(point_nm):
        return [Particle(*point_nm, radius_nm=8, height=2, volume=300)]

    line = bent(90, 150, 200)
    (inner,) = bound_to(line, at((150, 0)))
    assert (inner.position_nm, inner.position_fraction, inner.bend_deg) == approx((50, 0.25, 90), rel=0.01)
    assert [(end.position_nm, end.bend_deg) for end in bound_to(line, at((-9, 0)))] == [(0, None)]
    assert [is_on(line, *at(point_nm)) for point_nm in ((-9, 0), (70, 7), (70, 9))] == [True, True, False]
    (beside,) = bound_to(line, at((70, 6)))
    assert (beside.bend_deg > 30, beside.tangent_bend_deg) == (True, approx(0, abs=0.1))
    assert inner.tangent_bend_deg == approx(90, abs=0.1)
    looped = Contour([(0, 0), (100, 0), (100, 50), (50, 50), (50, -30)])
    (crossing,) = bound_to(looped, at((50, 0)))
    assert (crossing.passes, crossing.position_nm, crossing.bend_deg) == (2, approx(30, abs=0.5), None)
    (on_ring,) = bound_to(Contour([(0, 0), (90, 0), (90, 90), (0, 90)], closed=True), at((0, 0)))
    assert (on_ring.passes, on_ring.position_nm, on_ring.bend_deg) == (1, None, approx(90, abs=1))


def test_a_user_may_add_a_particle_that_sits_beside_the_trace():
    line = Contour([(0, 0), (100, 0)])
    beside, far = (Particle(40, y_nm, radius_nm=8, height=2, volume=400) for y_nm in (12, 17))
    assert ParticleMarks().standing(ScanParticles.of([beside], (1, 1)), line) == []
    (bound,) = bound_to(line, ParticleMarks(added=(beside, far)).standing(None, line))
    assert (bound.position_nm, bound.tangent_bend_deg) == approx((40, 0), abs=0.5)
    assert bound.bend_deg is None
