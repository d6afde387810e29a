"""Every constant of the bind-and-bend model, with its unit and range."""

import math
from dataclasses import dataclass, replace

from common.errors import Code, InputError, Notice
from common.settings import Settings, setting
from contours.loop_rule import LoopRule

MAX_LENGTH_NM = 34_000.0
MAX_SITES = 10_000
MAX_SITES_WITH_CONTACTS = 2_000
"""One binding cannot be interrupted, and with contacts its time grows as the cube of the sites."""
MIN_SITES = 3
PHOSPHATE_RADIUS_NM = 0.29
PAPER_LP_NM = 50.0
PAPER_P_SITE = 0.05
CONTACT_RANGE_NM = 20.0
"""Of the ranges tried, it gives most flowers while single loops still agree with the measured ones."""
CONTACT_ARC_NM = 35.0
"""Sites closer than this along the DNA are neighbours on one strand, and make no contact."""

_QUOTED_PERSISTENCE_NM = (35.0, 70.0)
"""What AFM papers report for DNA. An L_P in this range was probably meant as a P."""


def site_count(length_nm: float, spacing_nm: float) -> int:
    # 30 bp × 0.34 nm is three sites, whichever way the product happens to round.
    return math.floor(length_nm / spacing_nm + 1e-9)


@dataclass(frozen=True, kw_only=True)
class Parameters(Settings):
    """The defaults are the paper's protamine on 217 nm of DNA, with the loop rule of traced molecules."""

    length_nm: float = setting(
        217.0,
        label="DNA length",
        unit="nm",
        low=1,
        high=MAX_LENGTH_NM,
        help="Contour length L_C. Smoothing leaves the simulated chain about 2% shorter.",
    )
    agents: int = setting(
        18,
        label="Agents",
        low=0,
        high=MAX_SITES,
        help="Molecules of condensing agent that bind each DNA molecule, at most one to a site.",
    )
    model_lp_nm: float = setting(
        PAPER_LP_NM,
        label="Model L_P (2 × P)",
        unit="nm",
        low=2,
        high=10_000,
        help="The model's stiffness L_P. It is TWICE the persistence length P that AFM papers quote.",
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
        3.4,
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
        self.check_length(self.length_nm)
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

    def at_length(self, length_nm: float) -> "Parameters":
        """For DNA of another length, with fewer agents if they would not fit on it."""
        bare = replace(self, length_nm=length_nm, agents=0)
        return replace(bare, agents=min(self.agents, bare.sites))

    @property
    def sites(self) -> int:
        return site_count(self.length_nm, self.site_spacing_nm)

    @property
    def contact_sites_apart(self) -> int:
        """The least difference in number between two sites that can make a contact."""
        return math.ceil(CONTACT_ARC_NM / self.site_spacing_nm)

    @property
    def persistence_length_nm(self) -> float:
        """P as AFM papers quote it, for a chain equilibrated in 2D: half of the model's L_P."""
        return self.model_lp_nm / 2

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
        low_nm, high_nm = _QUOTED_PERSISTENCE_NM
        if low_nm <= self.model_lp_nm <= high_nm and self.model_lp_nm != PAPER_LP_NM:
            found.append(self.convention_note())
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

    def summary(self) -> str:
        return (
            f"{self.length_nm:.5g} nm, {self.agents} agents, bend {math.degrees(self.bend_rad):.0f}°, "
            f"L_P {self.model_lp_nm:g} nm (P = {self.persistence_length_nm:g} nm as AFM papers quote it)"
            f"{self.contacts_clause}"
        )

    @property
    def contacts_clause(self) -> str:
        """Ends any description of the model, so that contacts never go unlabelled. Empty if they are off."""
        if not self.contact_energy_kt:
            return ""
        strength = f"{self.contact_energy_kt:g} kT within {self.contact_range_nm:g} nm"
        return f", and DNA-DNA contacts of {strength} (not validated)"

    def convention_note(self) -> Notice:
        return Notice(
            f"The model's L_P of {self.model_lp_nm:g} nm is a persistence length P of "
            f"{self.persistence_length_nm:g} nm as AFM papers quote it. For a measured P of "
            f"{self.model_lp_nm:g} nm, set L_P to {2 * self.model_lp_nm:g} nm.",
            Code.MODEL_LP_CONVENTION,
        )

    @property
    def p_site_matters(self) -> bool:
        closest_nm = PHOSPHATE_RADIUS_NM + self.agent_radius_nm
        smallest_bend_rad = 0.0 if self.bend_spread_rad > 0 else self.bend_rad
        return 1 - smallest_bend_rad / 2 > closest_nm + 1e-9
