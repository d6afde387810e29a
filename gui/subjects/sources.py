"""Measurements frozen at one moment: a worker can use them, and a stale result can be told."""

from dataclasses import dataclass
from functools import cached_property

from comparison.loading import sample_of
from comparison.matching import rule_for
from comparison.sample import Sample
from comparison.settings import CompareSettings
from contours.rule import LoopRule
from gui.session import Session
from imaging.settings import TraceSettings
from project.records import Condition, Molecule, ScanRecord
from simulation.parameters import Parameters


@dataclass(frozen=True)
class ConditionSource:
    """Equal to another only while every molecule is the same object: an edit replaces its molecule."""

    condition: Condition
    molecules: tuple[Molecule, ...]
    scans: tuple[ScanRecord, ...]
    loop_rule: LoopRule
    trace_settings: TraceSettings

    @classmethod
    def of(cls, session: Session, condition_id: int) -> "ConditionSource":
        molecules, scans = tuple(session.molecules_of(condition_id)), tuple(session.scans_of(condition_id))
        return cls(
            session.conditions[condition_id], molecules, scans, session.loop_rule, session.trace_settings
        )

    @cached_property
    def sample(self) -> Sample:
        """Too slow for the event loop."""
        return sample_of(
            self.condition, self.molecules, self.scans, self.loop_rule, trace_settings=self.trace_settings
        )

    @property
    def has_contours(self) -> bool:
        return bool(self.molecules)

    def rule(self, parameters: Parameters, settings: CompareSettings) -> LoopRule:
        # One contour tells `rule_for` as much as the whole sample would.
        contours = tuple(one.contour for one in self.molecules[:1])
        return rule_for(Sample(name="", contours=contours, rule=self.loop_rule), parameters, settings)


@dataclass(frozen=True)
class SampleSource:
    sample: Sample

    @property
    def has_contours(self) -> bool:
        return bool(self.sample.contours)

    def rule(self, parameters: Parameters, settings: CompareSettings) -> LoopRule:
        return rule_for(self.sample, parameters, settings)


Source = ConditionSource | SampleSource
NO_MEASUREMENTS = SampleSource(Sample(name=""))
