import io
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.patches import Rectangle
from PIL import Image

from common.errors import InputError
from comparison import CompareSettings, PictureSettings, montage, scan_picture, write_pictures
from comparison.stored_fit import StoredFit, condition_key, store_fit
from imaging import Scan, read_scan, write_profile, write_tiff
from project.project import Project
from simulation.choice import Choice
from simulation.parameters import Parameters
from tests.project.factories import looped, rows_of, slanted, traced_project

SMALL = PictureSettings(dpi=127)


@pytest.fixture
def project(tmp_path):
    with traced_project(tmp_path, ["bare/a.gsf", "$x^2$ <b>/b.gsf"]) as made:
        yield made


def frames(figure):
    """The axes that hold heights."""
    return [axes for axes in figure.axes if axes.images and axes.images[0].get_array().shape[1] > 1]


def mm_per_nm(axes):
    across, down = axes.get_position().size * axes.figure.get_size_inches() * 25.4
    return across / np.ptp(axes.get_xlim()), down / np.ptp(axes.get_ylim())


@pytest.mark.parametrize("unit", ["nm", ""])
def test_a_tiff_reads_back_with_its_heights_and_oblong_pixels(tmp_path, unit):
    heights = np.random.default_rng(0).normal(0, 0.3, (40, 64))
    write_tiff(
        Scan(heights=heights, pixel_width_nm=3.90625, pixel_height_nm=1.7, height_unit=unit),
        tmp_path / "a.tif",
    )
    back = read_scan(tmp_path / "a.tif")
    assert (back.pixel_width_nm, back.pixel_height_nm) == pytest.approx((3.90625, 1.7), rel=1e-7)
    assert back.height_unit == unit and not back.scale_was_given
    np.testing.assert_allclose(back.heights, heights, atol=1e-6)


def test_a_profile_follows_its_line_and_is_empty_beyond_the_scan(tmp_path):
    x_nm = (np.arange(50) + 0.5) * 2
    ramp = Scan(heights=np.tile(0.01 * x_nm, (30, 1)), pixel_width_nm=2, pixel_height_nm=2)
    write_profile(ramp, [(10, 10), (50, 40), (120, 40)], tmp_path / "profile.csv")
    rows = rows_of(tmp_path / "profile.csv")
    assert float(rows[-1]["distance_nm"]) == 120 and rows[-1]["height"] == ""
    for row in (row for row in rows if float(row["x_nm"]) < 99):
        assert float(row["height"]) == pytest.approx(0.01 * float(row["x_nm"]))


def test_a_montage_has_one_scale_one_height_range_and_a_true_scale_bar(project):
    figure = montage(project, settings=replace(SMALL, height_to=2.5, width_mm=120)).figure()
    tiles = frames(figure)
    assert len(tiles) == 4 and figure.get_figwidth() * 25.4 == pytest.approx(120)
    assert np.ptp([mm_per_nm(axes) for axes in tiles]) < 1e-9
    [(low, high)] = {axes.images[0].get_clim() for axes in tiles}
    assert low < 0 and high == 2.5
    [bar] = figure.findobj(lambda artist: isinstance(artist, Rectangle) and artist.get_gid() == "scale-bar")
    assert [text.get_text() for text in bar.axes.texts] == [f"{bar.get_width():g} nm"]


@pytest.mark.parametrize("region_nm", [None, (40, 30, 200, 230)])
def test_the_trace_lies_on_the_strand_in_the_png(project, region_nm):
    look = replace(SMALL, colours="grey", scale_bar=False, dpi=254)
    picture = scan_picture(project, "a.gsf", settings=look, region_nm=region_nm)
    [axes] = frames(figure := picture.figure())
    figure.set_dpi(254)
    shades = np.asarray(Image.open(io.BytesIO(picture.rendered(["png"])["png"])).convert("L"), float)

    def brightness(xy_nm):
        x, y = axes.transData.transform(xy_nm).T
        return shades[(len(shades) - y).astype(int), x.astype(int)].mean()

    on = looped().xy_nm
    assert brightness(on) > max(brightness(on + shift) for shift in [(2, 0), (-2, 0), (0, 2), (0, -2)]) > 100
    assert mm_per_nm(axes)[0] == pytest.approx(mm_per_nm(axes)[1])


def test_traces_marks_and_names_are_vectors_and_text(project):
    picture = montage(project, settings=replace(SMALL, traces=True, marks=True))
    drawn = {line.get_label(): line.get_xydata() for line in frames(picture.figure())[1].lines}
    np.testing.assert_allclose(drawn["Trace"], looped().xy_nm, atol=1e-3)
    np.testing.assert_allclose(drawn["Loop or flower centre"], [(100, 120)], atol=3)
    texts = set(ElementTree.fromstring(picture.rendered(["svg"])["svg"]).itertext())
    assert {"$x^2$ <b>", "Height (nm)", "Start site", f"Unlooped, {slanted().length_nm:.0f} nm"} <= texts
    assert not any(axes.lines for axes in frames(montage(project, settings=SMALL).figure()))


def test_grey_levels_are_never_passed_off_as_nm(project):
    def levelled(scan_id):
        scan = project.levelled_scan(scan_id)
        return replace(scan, height_unit="") if scan_id == project.scans()[0].id else scan

    picture = montage(project, settings=SMALL, levelled=levelled)
    assert "times the height of a strand" in picture.caption
    assert all(np.percentile(tile.heights, 99.5) == pytest.approx(1, abs=0.15) for tile in picture.tiles)


def test_simulated_molecules_are_the_fitted_models_of_the_chosen_kind_and_imaged_like_the_measured(project):
    scan = project.scans()[0]
    model, unsaid = Parameters(agents=9), dict.fromkeys(("summary", "warnings"), ())
    fitted = StoredFit(
        best={"agents": 9},
        intervals={"agents": (8, 10)},
        choice=Choice.of(model),
        simulated=model,
        settings=CompareSettings(),
        seed=0,
        fingerprint="",
        **unsaid,
    )
    store_fit(project, condition_key(scan.condition_id), fitted)
    loop = project.molecules(scan_id=scan.id)[1]
    picture = montage(project, [loop], settings=replace(SMALL, simulated=True))
    measured, simulated = picture.tiles
    [twin] = simulated.molecules
    assert picture.groups[1].heading == "Simulated with 9 agents" and twin.measures.kind == "single"
    assert simulated.size_nm == pytest.approx(measured.size_nm) and not simulated.leaves_scan
    assert np.median(np.abs(simulated.heights)) == pytest.approx(np.median(np.abs(measured.heights)), rel=0.2)
    cols, rows = ((twin.contour.xy_nm - simulated.pixels_nm[:2]) // 2).astype(int).T
    assert np.median(simulated.heights[rows, cols]) == pytest.approx(0.6, abs=0.08)


def test_with_no_flags_the_command_writes_what_python_does(project, tmp_path, bindbend):
    project.remember("picture_settings", {"dpi": 100})
    assert bindbend("pictures", project.path, "--out", tmp_path / "cli").status == 0
    written = write_pictures(project, tmp_path / "python")
    for path in written.paths:
        assert path.read_bytes() == (tmp_path / "cli" / path.relative_to(tmp_path / "python")).read_bytes()
    assert {"montage.pdf", "montage.svg", "a_gsf.png", "captions.txt"} <= {
        path.name for path in written.paths
    }
    back = read_scan(tmp_path / "cli" / "whole_scans" / "a_gsf_levelled.tif")
    [scan] = [scan for scan in project.scans() if scan.image == "a.gsf"]
    np.testing.assert_allclose(back.heights, project.levelled_scan(scan.id).heights, atol=1e-6)
    assert (back.width_nm, back.height_nm) == pytest.approx((300, 240))
    heights = [float(row["height"]) for row in rows_of(tmp_path / "cli" / "montage_profiles.csv")]
    assert np.median(heights) == pytest.approx(0.6, abs=0.06)


def test_pictures_among_the_scans_are_warned_of(project, tmp_path):
    scan = project.scans()[0]
    [warning] = write_pictures(
        project, scan.path.parent / "figures", scans=[scan], molecules=(), formats=()
    ).warnings
    assert "taken for scans" in warning
    assert not write_pictures(project, tmp_path, scans=[scan], molecules=(), formats=()).warnings


def test_the_command_writes_only_what_is_named(project, tmp_path, bindbend):
    out, quick = tmp_path / "out", ("--format", "png", "--dpi", 60)
    bindbend("pictures", project.path, "--out", out, "--molecule", "a.gsf:2", *quick)
    [row] = rows_of(out / "molecule.csv")
    assert (row["image"], row["molecule"], row["kind"]) == ("a.gsf", "2", "single")
    assert not (out / "whole_scans").exists()
    bindbend("pictures", project.path, "--out", out, "--scan", "a.gsf", "--line", 60, 100, 60, 140, *quick)
    peak = max(rows_of(out / "whole_scans" / "a_gsf_profile.csv"), key=lambda row: float(row["height"]))
    assert float(peak["y_nm"]) == pytest.approx(120, abs=1.5)
    captions = (out / "captions.txt").read_text(encoding="utf-8").splitlines()
    assert captions[::3] == ["molecule", "whole_scans/a_gsf"]


def test_a_condition_that_cannot_be_simulated_is_pictured_alone(project):
    for condition, length_bp in zip(project.conditions(), (2, 640), strict=True):
        project.update_condition(condition.id, length_bp=length_bp)
    picture = montage(project, settings=replace(SMALL, simulated=True))
    assert [group.heading.startswith("Simulated") for group in picture.groups] == [False, False, True]
    assert picture.warnings[0].startswith(f"Nothing is simulated beside {project.conditions()[0].name}: ")


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        ("--scan c.gsf", '"a.gsf"'),
        ("--molecule a.gsf:7", "no molecule 7"),
        ("--molecule a.gsf", "scan.001:3,8"),
        ("--condition other", '"bare"'),
        ("--kind flower", "no molecule of the kind flower"),
        ("--scan a.gsf --region 400 0 500 50", "300 × 240 nm"),
        ("--scan a.gsf --line 0 0 nan 5", "finite"),
        ("--line 0 0 5 5", "--scan"),
        ("--height-from 2 --height-to 1", "must lie below"),
    ],
)
def test_bad_choices_are_explained_and_nothing_is_written(project, tmp_path, bindbend, flags, said):
    ran = bindbend("pictures", project.path, "--out", tmp_path / "out", *flags.split())
    assert ran.status == 2 and said in ran.err and not list(tmp_path.glob("out/*"))


def test_a_missing_or_damaged_scan_costs_only_its_own_pictures(project, tmp_path):
    gone, kept = project.scans()
    for spoil in (lambda path: path.write_bytes(b"Gwyddion Simple Field 1.0\n"), lambda path: path.unlink()):
        spoil(gone.path)
        written = write_pictures(project, tmp_path / "out", formats=())
        assert {row["image"] for row in rows_of(tmp_path / "out" / "montage.csv")} == {kept.image}
        assert gone.path.name in (written.warnings + written.failures)[0]
    kept.path.unlink()
    with Project.open(project.path, read_only=True) as bare, pytest.raises(InputError, match="relink"):
        write_pictures(bare, tmp_path / "out")
