"""In a new project, the loop rule follows the width of the strands until the user sets it."""

import sqlite3
import statistics
from collections.abc import Collection
from dataclasses import replace

from contours.loop_rule import LoopRule
from project.storage import settings_table
from project.storage.settings_table import FOLLOWS_WIDTH

_SHORTEST_LOOP_WIDTHS = 3
"""A shorter way round has no hole that the tip could show, and is only a bend."""


def stop_following(db: sqlite3.Connection, chosen: Collection[str]) -> None:
    """`chosen` names the settings of the rule that the user has given."""
    following = settings_table.get(db, FOLLOWS_WIDTH, [])
    if set(following) & set(chosen):
        settings_table.put(db, FOLLOWS_WIDTH, [name for name in following if name not in chosen])


def rule_for_strands(db: sqlite3.Connection) -> LoopRule:
    """The project's rule, at the median width of its scans. Strands a width apart touch at half height."""
    rule, following = settings_table.loop_rule(db), settings_table.get(db, FOLLOWS_WIDTH, [])
    query = "SELECT max(json_extract(details, '$.footprint.strand_width_nm')) FROM molecules GROUP BY scan_id"
    widths_nm = [width_nm for (width_nm,) in db.execute(query) if width_nm] if following else []
    if not widths_nm:
        return rule
    gap_nm = float(max(1, round(statistics.median(widths_nm))))
    wanted = {
        "closing_gap_nm": gap_nm,
        "min_arc_nm": max(LoopRule().min_arc_nm, _SHORTEST_LOOP_WIDTHS * gap_nm),
    }
    return replace(rule, **{name: wanted[name] for name in following})  # type: ignore[arg-type]
