"""What a worker is asked about one scan, and what it answers."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from contours.rule import LoopRule
from imaging.settings import TraceSettings
from project.records import Molecule, ReadOptions


@dataclass(frozen=True, kw_only=True)
class Request:
    scan_id: int
    image: str
    path: Path
    options: ReadOptions
    settings: TraceSettings
    expected_length_nm: float | None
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
    """Numbered from 1, with no ids yet."""
    overlay_png: bytes = b""
