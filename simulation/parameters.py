"""Every constant of the bind-and-bend model, with its unit and range."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import ClassVar

import numpy as np

from common.errors import InputError
from common.settings import setting
from common.text import counted
from contours.contour import Floats
from contours.loop_rule import LoopRule
from simulation.model import (
    FREE_STIFFNESS,
    MAX_LENGTH_NM,
    MIN_SITES,
    SITE_SPACING_NM,
    Free,
    Indices,
    Model,
    site_count,
)
from simulation.thread_pool import StopFlag

MAX_SITES = 10_000
MAX_SITES_WITH_CONTACTS = 2_000
"""One binding cannot be interrupted, and with contacts its time grows as the cube of the sites."""
PHOSPHATE_RADIUS_NM = 0.29
PAPER_P_SITE = 0.05
CONTACT_RANGE_NM = 20.0
"""Of the ranges tried, it gives most flowers while single loops still agree with the measured ones."""
CONTACT_ARC_NM = 35.0
"""Sites closer than this along the DNA are neighbours on one strand, and make no contact."""
CITATION = "Liu, Oo, McMillan and Carter, “Bind-and-bend model for DNA looping”"


def _in_degrees(*angles_rad: float) -> str:
    return "{:.0f}° ({:.0f}° to {:.0f}°)".format(*map(math.degrees, angles_rad))


@dataclass(frozen=True, kw_only=True)
class Parameters(Model):
    """Bind-and-bend: by default the paper's protamine on 217 nm of DNA, with traced molecules' loop rule.

    Other Parameters
    ----------------
    preset
        The name of the preset that these values started from, if any. A preset's L_P comes before a bare
        control's, even where it equals the default.
    """

    key = "bind-and-bend"
    title = "bind-and-bend"
    free: ClassVar[dict[str, Free]] = {
        "agents": Free(low=0, high=120, noun="numbers of agents", offset=6.0, decimals=0),
        "bend_rad": Free(
            low=0.1,
            high=1.6,
            noun="bend angles",
            offset=0.3,
            decimals=2,
            in_other_units=_in_degrees,
            scales_load=True,
        ),
        "model_lp_nm": FREE_STIFFNESS,
    }
    load = "agents"

    agents: int = setting(
        18,
        label="Agents",
        low=0,
        high=MAX_SITES,
        help="Molecules of condensing agent that bind each DNA molecule, at most one to a site.",
    )
    bend_rad: float = setting(
        0.82,
        label="Bend angle",
        unit="rad",
        low=0,
        high=3,
        help="The angle β_thresh to which an agent bends its site. 0.82 rad is the paper's 47°.",
    )
    k_planar: float | None = setting(
        None,
        label="Closing gap / L_P",
        low=0,
        high=10,
        advanced=True,
        help="k_planar: an uncrossed molecule is looped if it comes within k_planar × L_P of itself. "
        "Automatic is 10 nm, as for traced molecules. Keep it below k_linear.",
    )
    k_linear: float | None = setting(
        None,
        label="Shortest closed loop / L_P",
        low=0,
        high=100,
        advanced=True,
        help="k_linear: the two sides of that gap lie over k_linear × L_P apart along the DNA. "
        "Automatic is 35 nm, as for traced molecules.",
    )
    site_spacing_nm: float = setting(
        SITE_SPACING_NM,
        label="Site spacing",
        unit="nm",
        low=0.34,
        high=50,
        advanced=True,
        help="Length L of DNA to each binding site, stretched to give a whole number of sites.",
    )
    agent_charge_e: float = setting(
        21.0,
        label="Agent charge",
        unit="e",
        low=0.1,
        high=100,
        advanced=True,
        help="Positive charge q_agent of one agent.",
    )
    agent_radius_nm: float = setting(
        0.3,
        label="Agent radius",
        unit="nm",
        low=0,
        high=5,
        advanced=True,
        help="r_agent: with the phosphate's 0.29 nm, the closest that an agent comes to the backbone.",
    )
    dna_charge_e_per_nm: float = setting(
        5.88,
        label="DNA charge",
        unit="e/nm",
        low=0.01,
        high=20,
        advanced=True,
        help="Size λ of the backbone's negative charge density.",
    )
    p_agent: float = setting(
        0.2,
        label="Unscreened agent charge",
        low=0,
        high=1,
        advanced=True,
        help="p_agent: the share of a bound agent's charge that other sites feel.",
    )
    p_dna: float = setting(
        0.01,
        label="Unscreened DNA charge",
        low=0,
        high=1,
        advanced=True,
        help="p_DNA: the share of the backbone's charge that other sites feel.",
    )
    p_site: float = setting(
        PAPER_P_SITE,
        label="Unscreened site charge",
        low=0.0001,
        high=1,
        advanced=True,
        help="p_site: the share of its own site's charge that an agent feels. "
        "It has no effect at the default bend angle and agent radius.",
    )
    half_load_probability: float = setting(
        0.1,
        label="Half-loaded share",
        low=0,
        high=1,
        advanced=True,
        help="Chance that a molecule gets only half the agents, rounded up.",
    )
    stop_at_first_crossing: bool = setting(
        False,
        label="Stop at first crossing",
        advanced=True,
        help="Bind no more agents once the molecule crosses itself, to see loops as they first form.",
    )
    reverse_probability: float = setting(
        0.0,
        label="Reversed share",
        low=0,
        high=1,
        advanced=True,
        help="Beyond the paper: chance that an agent bends against the molecule's direction.",
    )
    bend_spread_rad: float = setting(
        0.0,
        label="Bend spread",
        unit="rad",
        low=0,
        high=1,
        advanced=True,
        help="Beyond the paper: standard deviation of the bend angle from agent to agent.",
    )
    agent_distribution: str = setting(
        "fixed",
        label="Agent numbers",
        choices=("fixed", "poisson"),
        advanced=True,
        help="Beyond the paper: poisson draws each molecule's number of agents around the given mean.",
    )
    bare_share: float = setting(
        0.0,
        label="Share without agent",
        low=0,
        high=1,
        advanced=True,
        help="Beyond the paper: chance that a molecule carries no agent, as when binding is cooperative.",
    )
    contact_energy_kt: float = setting(
        0.0,
        label="Contact energy (not validated)",
        unit="kT",
        low=0,
        high=10,
        advanced=True,
        help="Beyond the paper, and not validated: the attraction between two sites that lie on top of each "
        "other. Agents then favour bends that bring strands together. Try 0.03; 0 turns it off.",
    )
    contact_range_nm: float = setting(
        CONTACT_RANGE_NM,
        label="Contact range (not validated)",
        unit="nm",
        low=1,
        high=30,
        advanced=True,
        help="Beyond the paper, and not validated: the distance at which that attraction has fallen to 0.",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.agents > self.sites:
            raise InputError(
                f"{self.agents} agents are more than the {self.sites} binding sites on "
                f"{self.length_nm:g} nm of DNA. Use at most {self.sites}, or longer DNA."
            )

    def check_length(self, length_nm: float) -> None:
        """Refuses a length that the simulator cannot handle at this site spacing."""
        shortest_nm = MIN_SITES * self.site_spacing_nm
        most_sites = MAX_SITES_WITH_CONTACTS if self.contact_energy_kt else MAX_SITES
        longest_nm = min(MAX_LENGTH_NM, most_sites * self.site_spacing_nm)
        if not shortest_nm - 1e-9 <= length_nm <= longest_nm + 1e-9:
            raise InputError(
                f"DNA length must be from {shortest_nm:g} to {longest_nm:g} nm at a site spacing of "
                f"{self.site_spacing_nm:g} nm{' with contacts' if self.contact_energy_kt else ''}, "
                f"not {length_nm:g} nm."
            )

    def lines(self, seed: int, indices: Indices, lengths_nm: Floats, stop: StopFlag) -> Floats:
        from simulation.kernel import molecule, state

        sites = site_count(lengths_nm[0], self.site_spacing_nm)
        chain, xy_nm = state.Chain.empty(sites), np.empty((len(indices), sites + 2, 2))
        constants = state.Model.of(self), state.Contacts.of(self), self.load_thresholds
        molecule.grow_many(chain, *constants, seed, indices, lengths_nm, xy_nm, stop)
        return xy_nm

    @property
    def load_thresholds(self) -> Floats:
        """A molecule gets as many agents as there are entries below a uniform number."""
        mean = self.agents
        if self.agent_distribution == "fixed" or mean == 0:
            return np.zeros(mean)
        counts = range(math.ceil(mean + 10 * math.sqrt(mean) + 10))
        return np.cumsum([math.exp(k * math.log(mean) - mean - math.lgamma(k + 1)) for k in counts])

    @property
    def spacing_nm(self) -> float:
        return self.site_spacing_nm

    @property
    def shrinkage(self) -> float:
        """Smoothing leaves about 0.98. Binding does not change it."""
        return _left_by_smoothing(self.model_lp_nm, self.site_spacing_nm)

    def seconds_each(self, length_nm: float | None = None) -> float:
        sites = site_count(length_nm or self.length_nm, self.site_spacing_nm)
        contacts_s = 1e-11 * sites**2 * (sites + 250) if self.contact_energy_kt else 0.0
        binding_s = 1.5e-7 + 5e-11 * sites**2 + contacts_s
        return super().seconds_each(length_nm) + min(self.agents, sites) * binding_s

    @property
    def contact_sites_apart(self) -> int:
        """The least difference in number between two sites that can make a contact."""
        return math.ceil(CONTACT_ARC_NM / self.site_spacing_nm)

    @property
    def loop_rule(self) -> LoopRule:
        """That of traced molecules, or the paper's once k_planar or k_linear is set."""
        traced, lp_nm = LoopRule(), self.model_lp_nm
        if self.k_planar is None and self.k_linear is None:
            return traced
        return LoopRule(
            closing_gap_nm=traced.closing_gap_nm if self.k_planar is None else self.k_planar * lp_nm,
            min_arc_nm=traced.min_arc_nm if self.k_linear is None else self.k_linear * lp_nm,
            overlap_nm=0,  # The paper counts every crossing, however shallow.
        )

    def warnings(self, *, rule: LoopRule | None = None) -> list[str]:
        """The known traps that these values fall into. `rule` is the one in use, if not `loop_rule`."""
        found = []
        rule = rule or self.loop_rule
        if rule.closing_gap_nm >= rule.min_arc_nm and rule.closing_gap_nm > 0:
            found.append(
                f"The closing gap ({rule.closing_gap_nm:g} nm) is not below the shortest closed loop "
                f"({rule.min_arc_nm:g} nm), that is k_planar ≥ k_linear, so every uncrossed molecule counts "
                "as looped. This reproduces the paper's densities, but loop fractions are meaningless."
            )
        found += super().warnings()
        if self.p_site != PAPER_P_SITE and not self.p_site_matters:
            found.append(
                "p_site has no effect at this bend angle and agent radius: the agent is at its closest "
                "approach at every site, so the term that p_site scales is the same everywhere."
            )
        if self.contact_energy_kt:
            found.append(
                "DNA-DNA contacts are beyond the paper, and are not validated. They give more flowers, but "
                "fit the authors' concentration series less well than the model without them."
            )
        elif self.contact_range_nm != CONTACT_RANGE_NM:
            found.append("The contact range has no effect while the contact energy is 0.")
        return found

    @property
    def caption(self) -> str:
        return f"with {counted(self.agents, 'agent')}"

    def _own_values(self) -> list[str]:
        return [f"{self.agents} agents", f"bend {math.degrees(self.bend_rad):.0f}°"]

    def methods(self) -> str:
        text = (
            f"The model was bind-and-bend ({CITATION}), {self.caption} per molecule, a bend angle of "
            f"{math.degrees(self.bend_rad):.0f}° and L_P = {self.model_lp_nm:g} nm (a two-dimensional "
            f"persistence length P of {self.persistence_length_nm:g} nm)."
        )
        return text + bool(self.contact_energy_kt) * (
            " The published model was extended by a DNA-DNA contact energy that is not validated: sites at "
            f"least {CONTACT_ARC_NM:g} nm apart along the DNA attracted each other by "
            f"{self.contact_energy_kt:g} kT, falling to 0 at a distance of {self.contact_range_nm:g} nm."
        )

    @property
    def caveat(self) -> str:
        if not self.contact_energy_kt:
            return ""
        strength = f"{self.contact_energy_kt:g} kT within {self.contact_range_nm:g} nm"
        return f", and DNA-DNA contacts of {strength} (not validated)"

    @property
    def p_site_matters(self) -> bool:
        closest_nm = PHOSPHATE_RADIUS_NM + self.agent_radius_nm
        smallest_bend_rad = 0.0 if self.bend_spread_rad > 0 else self.bend_rad
        return 1 - smallest_bend_rad / 2 > closest_nm + 1e-9


@lru_cache
def _left_by_smoothing(model_lp_nm: float, site_spacing_nm: float) -> float:
    from contours.ruler import measure_many

    length_nm, molecules = min(100 * site_spacing_nm, 1000.0), 200
    bare = Parameters(length_nm=length_nm, agents=0, model_lp_nm=model_lp_nm, site_spacing_nm=site_spacing_nm)
    xy_nm = bare.lines(
        0, np.arange(molecules, dtype=np.int64), np.full(molecules, length_nm), np.zeros(1, np.bool_)
    )
    return float(np.median(measure_many(xy_nm).length_nm)) / length_nm
