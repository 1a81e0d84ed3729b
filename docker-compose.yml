# Neo4j, workers and the dashboard. See docs/guides/deployment.md.
#   export NEO4J_PASSWORD=...
#   docker compose up --detach
#   docker compose exec dashboard gtadb users add NAME --role approver
services:
  # Neo4j's image would restart for ever on a password that it cannot set, so this stops first.
  check-password:
    image: &neo4j-image neo4j:2026.08.1-community
    network_mode: none
    environment:
      NEO4J_PASSWORD: &password "${NEO4J_PASSWORD:?choose a password of 8 or more characters, with no slash and no hyphen first}"
    entrypoint:
      - sh
      - -c
      - |
        case "$$NEO4J_PASSWORD" in
          -*) fault="must not start with a hyphen" ;;
          */*) fault="must not hold a slash" ;;
          ????????*) exit 0 ;;
          *) fault="must have 8 or more characters" ;;
        esac
        echo "NEO4J_PASSWORD $$fault: choose another" >&2
        exit 1

  neo4j:
    image: *neo4j-image
    restart: unless-stopped
    stop_grace_period: 2m # to write a large model out
    depends_on:
      check-password:
        condition: service_completed_successfully
    ports:
      - "127.0.0.1:7687:7687"
    volumes:
      - graph:/data
    environment:
      NEO4J_AUTH: "neo4j/${NEO4J_PASSWORD:?choose a password of 8 or more characters, with no slash and no hyphen first}"
      NEO4J_server_memory_heap_max__size: "${NEO4J_HEAP:-2G}"
      NEO4J_server_http_enabled: "false"
      NEO4J_server_fleet__discovery_enabled: "false"
      NEO4J_dbms_fleet__manager_enabled: "false"
      NEO4J_dbms_usage__report_enabled: "false"
      NEO4J_client_allow__telemetry: "false"
      NEO4J_dbms_security_allow__csv__import__from__file__urls: "false"
      NEO4J_internal_dbms_cypher__ip__blocklist: "0.0.0.0/0,::/0"
    healthcheck:
      # NEO4J_AUTH is read, since the image takes any other NEO4J_ variable for a setting.
      test: ["CMD-SHELL", 'NEO4J_PASSWORD="$${NEO4J_AUTH#*/}" cypher-shell -u neo4j "RETURN 1"']
      interval: 10s
      timeout: 10s
      retries: 12
      start_period: 30s

  worker:
    build: .
    platform: linux/amd64
    command: ["worker"]
    restart: unless-stopped
    init: true
    deploy:
      replicas: 2
    depends_on: &after-neo4j
      neo4j:
        condition: service_healthy
    environment: &neo4j
      NEO4J_URI: bolt://neo4j:7687
      NEO4J_USERNAME: neo4j
      NEO4J_PASSWORD: *password
    healthcheck:
      test: ["CMD", "gtadb", "db", "status"]
      interval: 30s
      timeout: 10s
      retries: 3

  dashboard:
    build: .
    platform: linux/amd64
    command: ["serve", "--host", "0.0.0.0"]
    restart: unless-stopped
    init: true
    ports:
      - "127.0.0.1:8050:8050"
    volumes:
      - accounts:/home/gtadb/data
    depends_on: *after-neo4j
    environment:
      <<: *neo4j
      GTADB_SECOND_PERSON: "${GTADB_SECOND_PERSON:-false}"
    healthcheck:
      test: ["CMD", "python", "-c", "import urllib.request as r; r.urlopen('http://127.0.0.1:8050/healthz')"]
      interval: 30s
      timeout: 10s
      retries: 3

volumes:
  graph:
  accounts:
