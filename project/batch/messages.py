"""What a worker is asked about one scan, and what it answers."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from contours.loop_rule import LoopRule
from contours.particles import ScanParticles
from imaging.settings import TraceSettings
from project.learning import Learning
from project.records import Molecule, ReadOptions, Topology


@dataclass(frozen=True, kw_only=True)
class Request:
    scan_id: int
    image: str
    path: Path
    options: ReadOptions
    settings: TraceSettings
    expected_length_nm: float | None
    topology: Topology | None = None
    learning: Learning | None = None
    """With the guidance of its condition, for a second tracing. None traces it by itself."""
    rule: LoopRule
    wants_overlay: bool = False


@dataclass(frozen=True, kw_only=True)
class Outcome:
    request: Request
    failure: str = ""
    content_hash: str = ""
    size_bytes: int | None = None
    found: dict[str, Any] = field(default_factory=dict)
    """Fields of the scan's record."""
    molecules: tuple[Molecule, ...] = ()
    """And then the other objects. Numbered from 1, with no ids yet."""
    particles: ScanParticles | None = None
    overlay_png: bytes = b""
