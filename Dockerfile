FROM python:3.11-slim AS build
WORKDIR /source
COPY pyproject.toml README.md LICENSE ./
COPY gtadb gtadb
COPY cypher cypher
COPY webui webui
RUN python -m venv /opt/gtadb && /opt/gtadb/bin/pip install --no-cache-dir '.[excel,gis,pandapower,sql]'

FROM python:3.11-slim
COPY --from=build /opt/gtadb /opt/gtadb
# libseccomp helps to confine the reading of uploads.
RUN apt-get update && apt-get install -y --no-install-recommends libseccomp2 \
    && rm -rf /var/lib/apt/lists/* && useradd --create-home gtadb
USER gtadb
# The solvers keep compiled code and scratch files, so they need a folder that they may write to.
WORKDIR /home/gtadb
RUN mkdir -m 700 data
ENV PATH=/opt/gtadb/bin:$PATH NUMBA_CACHE_DIR=/home/gtadb/.numba GTADB_HOME=/home/gtadb/data
ENTRYPOINT ["gtadb"]
CMD ["worker"]
