"""The demo: the real coast of Hardangerfjord, with synthetic currents and invented farms."""
