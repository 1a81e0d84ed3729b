"""One solver for each kind of physics, behind one interface."""
