"""The whole pose as evidence: what keypoints say of the tracks that their centres made."""
