"""Keeping what each condition has learned in step with its scans."""

import json
import sqlite3
from dataclasses import asdict

from project.learning import Learning, learned_from
from project.storage import conditions
from project.storage.settings_table import json_text


def refresh(db: sqlite3.Connection) -> None:
    for condition in conditions.read(db):
        rows = db.execute("SELECT found FROM scans WHERE condition_id = ? AND status = 'ok'", (condition.id,))
        stored = (json.loads(row["found"]).get("learning") for row in rows)
        surveys = [Learning.from_stored(learning).survey for learning in stored if learning]
        if (learned := learned_from(surveys, condition.length_nm)) != condition.learned:
            db.execute(
                "UPDATE conditions SET learned = ? WHERE id = ?", (json_text(asdict(learned)), condition.id)
            )
