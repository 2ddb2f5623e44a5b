"""Learning to Divide and Conquer for Online Multi-Target Tracking (Solera, Calderara and Cucchiara, 2015)."""
