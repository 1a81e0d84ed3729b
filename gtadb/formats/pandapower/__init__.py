"""The reader of networks that pandapower saved as JSON."""
