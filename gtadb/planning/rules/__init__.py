"""The rules that every state and every step of a plan must obey (docs/reference/rules.md)."""
