"""TSML: tracklets joined by target-specific metrics and coherent dynamics (Wang, Wang, Chan and Wang, 2016)."""
