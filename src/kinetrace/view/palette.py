"""The colours that all pictures share. A track has the same one in each."""

TRACKS = (
    "#3fa7ff",
    "#ff8a3d",
    "#3ecf8e",
    "#f06ab5",
    "#e8c33c",
    "#a181ff",
    "#2fd0d9",
    "#ff6166",
    "#9bcf42",
    "#7d96f5",
    "#d99a6c",
    "#d273e6",
)
CLUTTER = "#8b94a3"
REGION = "#ffffff"
BACKGROUND = "#0f131a"
