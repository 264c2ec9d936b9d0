"""The tabs of results. One tab, one file."""

from nafld_gui.tabs.result_tabs import ResultTabs

__all__ = ["ResultTabs"]
