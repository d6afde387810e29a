"""Colours shared by the window, overlays and figures. Status and series colours are Okabe and Ito's."""

MEASURED = "#d62728"
SIMULATED = "#1f5fbf"
STATUS = {"accepted": "#56b4e9", "review": "#f0e442", "unresolved": "#009e73", "rejected": "#999999"}
FORMS = {
    "aggregate": "#ff8a1e",
    "toroid": "#ff4d6d",
    "rod": "#b28dff",
    "globule": "#3d7bff",
    "dirt": "#7f8f5f",
}
"""Of the objects that are not molecules, which are drawn as outlines."""
PROPOSED_MARK = "#ffffff"
USER_MARK = "#e078c0"
PARTICLE = "#7dff7a"
SERIES = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#777777")
HEIGHT_MAP = ("#000000", "#3d1c0a", "#7d4116", "#c08a4a", "#f5e6c8")
"""Evenly spaced stops from low to high, dark enough for the status colours to stand out."""
