"""The ranking names the mechanism that made the molecules, and nothing that the data cannot show."""

import json
from dataclasses import replace
from functools import cache, partial

import numpy as np
import pytest

from comparison import CompareSettings, Sample, compare, fit, load_samples, rank
from comparison.analyses.rank import rank_series
from comparison.imitation import stock
from comparison.imitation.bare_control import with_control
from comparison.imitation.imitate import match
from comparison.observables.traits import FOLD, ONE_WAY, traits_of_sample
from contours.contour import Contour
from contours.measures import MeasureTable
from contours.ruler import measure
from imaging import Microscope
from imaging.footprints.measures import FootprintTable, Optics
from imaging.footprints.of_lines import footprint_of_contour
from simulation import Parameters
from tests.support import other_mechanisms as made

LENGTH_NM, P_NM = 200.0, 50.0
QUICK = CompareSettings(molecules=1500)
FOLDS = {
    "bare": made.thermal,
    "again": made.thermal,
    "a little softer": partial(made.thermal, stiffness=0.85),
    "softened": partial(made.thermal, stiffness=0.3),
    "captured": partial(made.captured, share=0.5),
    "bent": partial(made.bent, agents=6),
    "more bent": partial(made.bent, agents=12),
    "half bare": partial(made.bent, agents=18, bare_share=0.5),
    "zipped": made.zipped,
}


def seen(name, lines, width_nm=10.0, **fields):
    contours = tuple(Contour(line).resampled(3.0) for line in lines)
    optics = Optics(3.9, width_nm, 0.05, 1.1)
    return Sample(
        name=name,
        contours=contours,
        measures=MeasureTable.of([measure(contour) for contour in contours]),
        footprints=FootprintTable.of([footprint_of_contour(contour, optics) for contour in contours]),
        microscope=Microscope(),
        **{"nominal_length_nm": 217.26, "ids": tuple(range(len(contours))), **fields},
    )


@cache
def lines_of(name, molecules=150):
    random = np.random.default_rng(list(name.encode()))
    return [FOLDS[name](LENGTH_NM, P_NM, random) for _ in range(molecules)]


@cache
def condition(name):
    return with_control(seen(name, lines_of(name)), [seen("bare", lines_of("bare"))])


@cache
def ranked(name):
    return rank(condition(name), settings=QUICK, jobs=1)


@pytest.mark.parametrize(
    "name, mechanism",
    [
        ("bare", "none"),
        ("again", "none"),
        ("a little softer", "none"),
        ("softened", "softening"),
        ("captured", "loop capture"),
        ("bent", "bind-and-bend"),
        ("zipped", "unexplained"),
    ],
)
def test_each_mechanism_is_named(name, mechanism):
    ranking = ranked(name)
    assert (ranking.mechanism, ranking.bare_share, ranking.more_molecules) == (mechanism, None, 0)
    assert [row.behind for row in ranking.rows] == sorted(row.behind for row in ranking.rows)
    assert len(ranking.rows) == len(json.loads(json.dumps(ranking.record, allow_nan=False))["models"]) == 4
    assert [layer.name for layer in ranking.plot.layers[1:]] == [row.mechanism for row in ranking.rows[:2]]


def test_cooperative_binding_gives_the_bare_share_and_the_agents_on_the_rest():
    ranking = ranked("half bare")
    assert (ranking.bare_share, ranking.agents_on_rest) == (
        pytest.approx(0.5, abs=0.1),
        pytest.approx(18, abs=2),
    )
    assert ranking.agents.low < 18 < ranking.agents.high and ranking.best["bare_share"] == ranking.bare_share
    assert "One number of agents does not describe" in ranking.fit.warnings[0]


def test_the_fit_is_the_rankings_and_warns_only_of_a_better_rival():
    found = fit(condition("softened"), settings=QUICK, jobs=1)
    assert (found.intervals, found.warnings) == (
        ranked("softened").fit.intervals,
        ranked("softened").fit.warnings,
    )
    assert "A rival mechanism, softening" in found.warnings[0]
    assert not any("rival" in warning for name in ("bent", "again") for warning in ranked(name).fit.warnings)
    assert [ranked(name).fit.best["agents"] for name in ("bare", "again", "bent")] == [
        0,
        0,
        pytest.approx(6, abs=1),
    ]


def test_a_ranking_depends_neither_on_what_was_ranked_before_nor_on_the_cores(monkeypatch):
    ranked("softened")
    before = ranked("captured")
    monkeypatch.setattr(stock, "_kept", {})
    assert rank(condition("captured"), settings=QUICK, jobs=2).record == before.record


def test_shared_simulations_are_corrected_to_the_conditions_own_strands():
    wide = with_control(seen("wide", lines_of("more bent"), width_nm=11.3), [seen("bare", lines_of("bare"))])
    matched = match(wide, Parameters(agents=30))
    own, order = stock.Stock(matched, 0), stock.Order(matched.parameters, 300, 0)
    exact = stock.Stock(
        replace(matched, sample=replace(matched.sample, control=replace(wide.control, sample=wide))), 0
    )
    assert (own.optics.strand_width_nm, exact.optics.strand_width_nm) == (10, 11.3)
    sizes_nm = [
        its.traits([order], stock.Work(jobs=1))[0]["footprint_gyration_radius_nm"].mean()
        for its in (own, exact)
    ]
    assert sizes_nm[0] == pytest.approx(sizes_nm[1], rel=0.004)


def test_too_few_molecules_are_undecided_and_told_how_many_more():
    lines = lines_of("again")[:22] + lines_of("bent")[:12]
    ranking = rank(with_control(seen("few", lines), [seen("bare", lines_of("bare"))]), settings=QUICK)
    assert ranking.mechanism == "undecided" and ranking.more_molecules >= 20
    handful = rank(seen("handful", lines[:10]), settings=QUICK)
    assert (handful.mechanism, handful.why_not) == (None, "that needs at least 20 molecules")


def test_with_no_control_only_the_one_way_curl_is_claimed():
    softened, bent = (rank(seen(name, lines_of(name)), settings=QUICK) for name in ("softened", "bent"))
    assert (softened.mechanism, softened.why_not, bent.mechanism) == (
        None,
        "there is no bare control",
        "bind-and-bend",
    )


def test_what_the_control_shows_too_is_no_mechanism_but_a_warning():
    control = seen("bare", lines_of("captured"))
    random = np.random.default_rng(5)
    alike = seen("alike", [FOLDS["captured"](LENGTH_NM, P_NM, random) for _ in range(150)])
    ranking = rank(with_control(alike, [control]), settings=QUICK)
    assert ranking.mechanism == "none" and "does not look bare" in ranking.warnings[0]


def test_a_few_blobs_of_dirt_are_no_bound_molecules():
    blobs = [made.bent(LENGTH_NM, P_NM, np.random.default_rng(seed), agents=45) for seed in range(5)]
    dirty = with_control(seen("dirty", lines_of("again") + blobs), [seen("bare", lines_of("bare"))])
    assert rank(dirty, settings=QUICK).mechanism == "none"


def test_a_series_is_named_only_if_one_mechanism_fits_all():
    assert rank_series(list(map(ranked, ("bare", "again", "bent", "half bare"))))[0] == "bind-and-bend"
    assert rank_series(list(map(ranked, ("bare", "bent", "softened"))))[0] == "unexplained"


def test_a_c_curls_one_way_an_s_does_not_and_a_ring_has_no_route():
    turn = np.linspace(0, 1, 101)[:, None] * [1, 0, 2] + np.abs(np.linspace(-1, 1, 101))[:, None] * [
        0,
        0.5,
        0,
    ]
    paths = np.cumsum(2 * np.exp(1j * np.pi * turn), axis=0).T
    traits = traits_of_sample(seen("shapes", [np.column_stack([path.real, path.imag]) for path in paths]), 31)
    assert traits[FOLD].tolist() == [0, 0, 2]
    assert traits[ONE_WAY] == pytest.approx([1, 0, np.nan], abs=0.05, nan_ok=True)


def test_particles_are_set_apart_only_where_the_control_has_them_too():
    def carrying(name, number):
        return seen(name, lines_of(name), particles={row: [object()] for row in range(number)})

    dirty, clean = carrying("bare", 24), carrying("bare", 0)
    matched = match(with_control(carrying("again", 30), [dirty]))
    assert (matched.sample.size, matched.sample.left_out) == (120, {"carrying a particle": 30})
    assert "does not look bare: 24 of its 150 molecules carry a particle" in matched.warnings[0]
    assert match(with_control(carrying("again", 30), [clean])).sample.size == 150


def test_the_controls_fragments_are_simulated_too():
    lines = [line[: 60 if row % 6 == 0 else None] for row, line in enumerate(lines_of("bare"))]
    broken = match(with_control(condition("again"), [seen("bare", lines)])).imitation.dna
    assert (broken.spread < 0.7).mean() == pytest.approx(1 / 6, abs=0.03)
    assert match(condition("again")).imitation.dna.spread is None


def test_scans_of_the_control_that_differ_in_stiffness_widen_its_error():
    random, scans = np.random.default_rng(3), tuple(str(row // 50) for row in range(150))
    lines = [made.thermal(LENGTH_NM, (30, 50, 85)[int(scan)], random) for scan in scans]
    uneven, even = (
        with_control(condition("again"), [seen("bare", own, scans=scans)]).control
        for own in (lines, lines_of("bare"))
    )
    assert uneven.lp_error > 0.3 > 0.1 > even.lp_error


@pytest.mark.parametrize(
    "name, molecules, why", [("softened", 150, "does not look bare"), ("bare", 12, "needs 20")]
)
def test_a_control_that_cannot_be_used_says_why(name, molecules, why):
    sample = with_control(condition("again"), [seen("bare", lines_of(name)[:molecules])])
    assert sample.control is None and why in sample.warnings[0]


@pytest.mark.parametrize("typed_nm, expected_nm", [(None, LENGTH_NM), (217.26, LENGTH_NM), (400.0, 400)])
def test_a_control_of_no_stated_length_still_gives_its_own_to_the_same_dna(typed_nm, expected_nm):
    control = seen("bare", lines_of("bare"), nominal_length_nm=None)
    lines = [line * expected_nm / LENGTH_NM for line in lines_of("bent")]
    sample = with_control(seen("bent", lines, nominal_length_nm=typed_nm), [control])
    dna = match(sample).imitation.dna
    assert (dna.length_nm, dna.length_from == "control") == (
        pytest.approx(expected_nm, rel=0.01),
        typed_nm != 400,
    )


def test_a_stated_length_that_the_scans_contradict_is_not_simulated():
    matched = match(seen("bent", lines_of("bent"), nominal_length_nm=108.8))
    assert matched.imitation.dna.length_nm == pytest.approx(LENGTH_NM, rel=0.01)
    assert "109 nm (320 bp), is not used: the molecules measure" in matched.warnings[0]


def test_a_few_long_molecules_make_a_control():
    random = np.random.default_rng(2)
    long = seen("bare", [made.thermal(900, P_NM, random) for _ in range(12)], nominal_length_nm=None)
    assert with_control(long, [long]).control.model_lp_nm == pytest.approx(2 * P_NM, rel=0.2)


def test_a_control_with_blobs_of_dirt_does_not_differ_from_itself():
    blobs = [made.bent(LENGTH_NM, P_NM, np.random.default_rng(seed), agents=45) for seed in range(10)]
    dirty = seen("bare", lines_of("bare") + blobs, unresolved=np.arange(160) >= 150)
    settings = replace(QUICK, permutations=999)
    tested = compare(with_control(dirty, [dirty]), Parameters(agents=0), settings=settings, jobs=1)
    assert tested.results["footprint_gyration_radius_nm"].tests["combined"].p > 0.2


def test_the_authors_outlines_name_no_mechanism_that_another_strand_width_would_overturn(shared):
    ranking = rank(load_samples(shared / "measured" / "experimentalData_105.mat")[-1], settings=QUICK)
    assert (ranking.name, ranking.mechanism, ranking.more_molecules) == ("217 nm, 2 µM", "undecided", None)
    assert "how wide the looped strands are" in ranking.text


@pytest.mark.parametrize(
    "distances, is_none",
    [([3, 1, 0, 9], True), ([8, 0, 9, 30], True), ([8, 4, 0, 9], False), ([20, 0, 9, 30], False)],
)
def test_agents_that_chance_or_the_controls_error_could_give_are_none(distances, is_none):
    profile = ranked("bare").fit.profiles["agents"]
    assert (
        replace(profile, values=np.arange(4.0), distances=np.array(distances), threshold=12).allows_none
        == is_none
    )
