# A coordinator and any number of workers on one machine. See docs/deployment.md.

x-manyworlds: &manyworlds
  image: ${MANYWORLDS_IMAGE:-manyworlds}
  build:
    context: ..
    dockerfile: deploy/Dockerfile
  environment:
    MANYWORLDS_TOKEN: ${MANYWORLDS_TOKEN:?set MANYWORLDS_TOKEN to a secret of your choice}
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]

services:
  coordinator:
    <<: *manyworlds
    # The name `worker` stands for every replica, and is looked up again while a job runs.
    command: [serve, "--listen=0.0.0.0:7300", --state-dir=/state, "--workers=worker:7301"]
    ports: ["127.0.0.1:${MANYWORLDS_PORT:-7300}:7300"]
    volumes: ["state:/state"]
    healthcheck:
      test: [CMD, /manyworlds, health, "127.0.0.1:7300"]
      interval: 5s
      timeout: 5s

  worker:
    <<: *manyworlds
    command: [worker, "--listen=0.0.0.0:7301"]
    healthcheck:
      test: [CMD, /manyworlds, health, "127.0.0.1:7301"]
      interval: 5s
      timeout: 5s

volumes:
  state:
