"""Prints the list of jars that make up a release of Neo4j Community, with their sizes and sums.

    python tests/pin_neo4j.py VERSION > gtadb/store/local/neo4j.jars

It resolves the release's dependencies as Maven would, which takes a minute or two.
"""

import argparse
import hashlib

import jgo

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("version")
    # Neo4j's own jar comes first, and gives the list its version.
    for artifact in jgo.resolve(f"org.neo4j:neo4j:{parser.parse_args().version}"):
        content = artifact.resolve().read_bytes()
        path = artifact.component.path_prefix / artifact.filename
        print(hashlib.sha256(content).hexdigest(), len(content), path.as_posix())
