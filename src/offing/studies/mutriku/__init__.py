"""The studies of the chapter on anomaly detection at Mutriku."""
