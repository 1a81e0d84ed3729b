"""The unbalanced power flow, with its regulators, capacitors and voltage control."""
