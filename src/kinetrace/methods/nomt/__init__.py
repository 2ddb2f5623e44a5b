"""NOMT: near-online tracking with the aggregated local flow descriptor (Choi 2015), and its baseline HM."""
