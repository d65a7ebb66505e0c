# Five peers in one overlay. The first founds it, and answers at http://127.0.0.1:7878.
# The overlay's secret and the write token are made at the first start, and stay in volumes:
#
#   docker compose exec peer1 triplemesh token

x-peer: &peer
  build:
    context: .
    args:
      GO_IMAGE: ${GO_IMAGE:-golang:1.26}
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  environment:
    # Each peer leaves its invitation here, so that one that loses its volume finds the others.
    TRIPLEMESH_JOIN_FILE: /invitation
    GOLOG_LOG_LEVEL: ${GOLOG_LOG_LEVEL:-}
    TRIPLEMESH_REPAIR_AFTER: ${REPAIR_AFTER:-1m}
  # Docker answers for the peers that run. The name of a stopped one must not be asked outside.
  dns: 127.0.0.1
  healthcheck:
    test: [CMD, triplemesh, health]
    interval: 2s
    start_period: 1m

x-joiner: &joiner
  <<: *peer
  depends_on:
    peer1:
      condition: service_healthy

# Peers announce their names, since a container's address can change at a restart.
services:
  peer1:
    <<: *peer
    command: serve --announce /dns4/peer1/tcp/4001 --invite-file /invitation/peer1 --http 0.0.0.0:7878
    volumes: [peer1:/data, invitation:/invitation]
    ports: ["127.0.0.1:${HTTP_PORT:-7878}:7878"]
  peer2:
    <<: *joiner
    command: serve --announce /dns4/peer2/tcp/4001 --invite-file /invitation/peer2
    volumes: [peer2:/data, invitation:/invitation]
  peer3:
    <<: *joiner
    command: serve --announce /dns4/peer3/tcp/4001 --invite-file /invitation/peer3
    volumes: [peer3:/data, invitation:/invitation]
  peer4:
    <<: *joiner
    command: serve --announce /dns4/peer4/tcp/4001 --invite-file /invitation/peer4
    volumes: [peer4:/data, invitation:/invitation]
  peer5:
    <<: *joiner
    command: serve --announce /dns4/peer5/tcp/4001 --invite-file /invitation/peer5
    volumes: [peer5:/data, invitation:/invitation]

volumes:
  invitation:
  peer1:
  peer2:
  peer3:
  peer4:
  peer5:
