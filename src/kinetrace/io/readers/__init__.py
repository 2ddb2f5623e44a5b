"""Reading detections. Each format becomes a ``Sheet``, and ``standard.py`` turns any sheet into ``Detections``."""
