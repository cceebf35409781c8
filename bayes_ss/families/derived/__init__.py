"""Families made from another: by a system, by service, or by the effects of a formula."""
