"""Until the user sets it, the loop rule follows the width of each condition's own strands."""

import sqlite3
import statistics
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from common.settings import as_dict
from contours.loop_rule import LoopRule
from imaging.objects.forms import Form
from project.edits.remeasure import remeasured
from project.storage import conditions, molecules, settings_table
from project.storage.settings_table import FOLLOWS_WIDTH, LOOP_RULE

_SHORTEST_LOOP_WIDTHS = 3
"""A shorter way round has no hole that the tip could show, and is only a bend."""
_WIDTHS = """
SELECT condition_id, max(json_extract(details, '$.footprint.strand_width_nm')) AS width_nm
FROM molecules JOIN scans ON scans.id = scan_id WHERE form = 'molecule' GROUP BY scan_id HAVING width_nm
"""


def _rules(db: sqlite3.Connection) -> dict[int, LoopRule]:
    rules = {condition.id: condition.rule for condition in conditions.read(db)}
    return {scan_id: rules[owner] for scan_id, owner in db.execute("SELECT id, condition_id FROM scans")}


@contextmanager
def remeasuring(db: sqlite3.Connection) -> Iterator[list[int]]:
    """Measures again the scans whose rule the block changes. The list then holds their ids."""
    before, changed = _rules(db), list[int]()
    yield changed
    changed += [scan_id for scan_id, rule in _rules(db).items() if before.get(scan_id, rule) != rule]
    for scan_id in changed:
        molecules.rewrite(db, scan_id, remeasured, (Form.MOLECULE,))


def state(db: sqlite3.Connection, stated: Mapping[str, Any]) -> None:
    """These settings of the rule hold for every condition from now on."""
    with remeasuring(db):
        settings_table.put(db, LOOP_RULE, as_dict(replace(settings_table.loop_rule(db), **stated)))
        following = settings_table.get(db, FOLLOWS_WIDTH, [])
        settings_table.put(db, FOLLOWS_WIDTH, [name for name in following if name not in stated])
        for name in stated:
            db.execute("UPDATE conditions SET loop_rule = json_remove(loop_rule, ?)", (f"$.{name}",))


def follow(db: sqlite3.Connection) -> list[int]:
    """Gives the scans that were measured again. The project's own rule takes the median of all its scans."""
    following, widths_nm = settings_table.get(db, FOLLOWS_WIDTH, []), defaultdict[int, list[float]](list)
    for condition_id, width_nm in db.execute(_WIDTHS) if following else ():
        widths_nm[condition_id].append(width_nm)
    if not widths_nm:
        return []
    with remeasuring(db) as changed:
        overall = _suiting([width_nm for own in widths_nm.values() for width_nm in own], following)
        if (rule := replace(present := settings_table.loop_rule(db), **overall)) != present:
            settings_table.put(db, LOOP_RULE, as_dict(rule))
        for condition in conditions.read(db):
            own = settings_table.json_text(_suiting(widths_nm[condition.id], following))
            db.execute(
                "UPDATE conditions SET loop_rule = :own WHERE id = :id AND loop_rule != :own",
                {"own": own, "id": condition.id},
            )
    return changed


def _suiting(widths_nm: Sequence[float], names: Sequence[str]) -> dict[str, Any]:
    """Strands a width apart touch at half height."""
    usual = LoopRule()
    gap_nm = float(max(1, round(statistics.median(widths_nm)))) if widths_nm else usual.closing_gap_nm
    wanted = {"closing_gap_nm": gap_nm, "min_arc_nm": max(usual.min_arc_nm, _SHORTEST_LOOP_WIDTHS * gap_nm)}
    return {name: wanted[name] for name in names}
