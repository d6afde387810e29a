"""Each trace of a scan beside its footprint."""

from imaging.footprints.measures import Footprint
from imaging.tracing.trace_results import Trace, Tracing


def with_footprints(tracing: Tracing, length_nm: float | None) -> list[tuple[Trace, Footprint | None]]:
    return [(trace, trace.footprint) for trace in tracing.molecules]
