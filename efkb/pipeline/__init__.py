"""Everything that changes a base: build, import, retract, and the derivations that follow."""
