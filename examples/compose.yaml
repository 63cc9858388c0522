# Untested: no container engine was at hand when this was written.
#   docker compose -f examples/compose.yaml up
services:
  mock:
    build: ..
    command: [serve, --state, /data/state.sqlite, --allow-webhook-host, app]
    ports: ["127.0.0.1:8457:8457"]
    volumes: ["state:/data"]

  # Put your own service here. To send it webhooks, add: --webhook, http://app:8000/hook
  app:
    image: python:3.13-slim
    command: [python, /examples/sync_time_pairs.py]
    volumes: [".:/examples:ro"]
    depends_on:
      mock: {condition: service_healthy}
    environment:
      PEOPLE_FIRST_URL: http://mock:8457
      PEOPLE_FIRST_TENANT: demo
      PEOPLE_FIRST_TOKEN: demo-token
      TIME_ENTRIES_URL: http://mock:8457/v1
      TIME_ENTRIES_ACCOUNT: demo
      TIME_ENTRIES_TOKEN: demo-token

volumes:
  state:
