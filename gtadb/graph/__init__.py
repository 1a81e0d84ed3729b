"""Works out a network's topology: traces, segments, isolation, loops, phases and service."""
