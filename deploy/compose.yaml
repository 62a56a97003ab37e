# A coordinator and any number of workers on one machine. See docs/deployment.md.

x-manyworlds: &manyworlds
  image: ${MANYWORLDS_IMAGE:-manyworlds}
  # The image is built here. One of that name in a public registry would be someone else's.
  pull_policy: never
  environment:
    MANYWORLDS_TOKEN: ${MANYWORLDS_TOKEN:?set MANYWORLDS_TOKEN to a secret of your choice}
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]

services:
  coordinator:
    <<: *manyworlds
    # Only one service builds: two would race for the tag.
    build:
      context: ..
      dockerfile: deploy/Dockerfile
      args: [RUST_IMAGE]
    # The name `worker` stands for every replica, and is looked up again while a job runs.
    command: [serve, "--listen=0.0.0.0:7300", --state-dir=/state, "--workers=worker:7301"]
    # A server sizes itself by this. Without it, each would count on the whole machine.
    mem_limit: ${MANYWORLDS_COORDINATOR_MEMORY:-8g}
    ports: ["127.0.0.1:${MANYWORLDS_PORT:-7300}:7300"]
    volumes: ["state:/state"]
    healthcheck:
      test: [CMD, /manyworlds, health, "127.0.0.1:7300"]
      interval: 5s
      timeout: 5s

  worker:
    <<: *manyworlds
    # For the image only. The servers themselves start in any order.
    depends_on: [coordinator]
    command:
      - worker
      - --listen=0.0.0.0:7301
      - --cache-dir=/cache
      - --cache-dir-limit=${MANYWORLDS_CACHE_DIR_LIMIT:-10GiB}
    # All replicas share it. A new volume takes its owner from the image's /cache.
    volumes: ["cache:/cache"]
    mem_limit: ${MANYWORLDS_WORKER_MEMORY:-4g}
    healthcheck:
      test: [CMD, /manyworlds, health, "127.0.0.1:7301"]
      interval: 5s
      timeout: 5s

volumes:
  state:
  cache:
