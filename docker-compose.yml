# The five services, NATS and Redis on one machine. See docs/operate/production.md.

x-locked: &locked
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-checking: &checking
  interval: 10s
  timeout: 5s
  start_period: 60s

x-server: &server
  <<: *locked
  user: "1000:1000"
  working_dir: /own
  restart: unless-stopped
  depends_on:
    setup: { condition: service_completed_successfully }

x-service: &service
  <<: *locked
  image: pwshgate
  pull_policy: never
  restart: unless-stopped
  # Longer than a service drains, which is as long as a call may wait and run.
  stop_grace_period: 120s
  healthcheck:
    <<: *checking
    test: [CMD, node, /opt/pwshgate/deploy/ready.js]
  depends_on:
    nats: { condition: service_healthy }

# Bubblewrap makes user namespaces and mounts /proc, which Docker's default profiles forbid.
# An Ubuntu 24.04 host needs deploy/apparmor/pwshgate-container loaded, and APPARMOR_PROFILE=pwshgate-container.
x-with-powershell: &with-powershell
  <<: *service
  tmpfs: [/tmp]
  security_opt:
    - no-new-privileges:true
    - seccomp=unconfined
    - apparmor=${APPARMOR_PROFILE:-unconfined}
    - systempaths=unconfined

x-environment: &environment
  PWSHGATE_NATS_URLS: nats://nats:4222
  PWSHGATE_NATS_PASSWORD_FROM_FILE: /own/nats-password
  PWSHGATE_DATA_DIR: /own
  PWSHGATE_MONITORING_HOST: 0.0.0.0
  PWSHGATE_MONITORING_PORT: "9464"

services:
  setup:
    <<: *locked
    image: pwshgate
    pull_policy: build
    build: { context: ., dockerfile: deploy/Dockerfile }
    entrypoint: [node, /opt/pwshgate/deploy/setup.js, /volumes, --bind, 0.0.0.0]
    network_mode: none
    volumes:
      - setup:/volumes/setup
      - starter:/volumes/starter
      - nats:/volumes/nats
      - redis:/volumes/redis
      - ingress:/volumes/ingress
      - throttle:/volumes/throttle
      - policy:/volumes/policy
      - executor:/volumes/executor
      - audit:/volumes/audit

  nats:
    <<: *server
    image: nats:2.11-alpine
    command: [nats-server, --config, /own/nats.conf]
    networks: [bus]
    volumes: ["nats:/own"]
    healthcheck:
      <<: *checking
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:8222/healthz"]

  redis:
    <<: *server
    image: redis:7-alpine
    command: [redis-server, /own/redis.conf]
    networks: [counts]
    volumes: ["redis:/own"]
    healthcheck:
      <<: *checking
      test:
        - CMD-SHELL
        - REDISCLI_AUTH=$$(sed -n 's/^requirepass //p' /own/redis.conf) redis-cli -p 6379 ping | grep -q PONG

  ingress:
    <<: *with-powershell
    command: [serve, ingress]
    ports: ["127.0.0.1:8080:8080"]
    networks: [bus, callers]
    volumes: ["ingress:/own:ro"]
    environment:
      <<: *environment
      PWSHGATE_LISTEN_HOST: 0.0.0.0
      PWSHGATE_PUBLIC_URLS: http://127.0.0.1:8080,http://localhost:8080
      PWSHGATE_STORE_KEY_FROM_FILE: /own/store-key
    # So that it is the first to stop, and its last calls are still answered.
    depends_on: [throttle, policy, executor, audit]

  throttle:
    <<: *service
    command: [serve, throttle]
    networks: [bus, counts]
    volumes: ["throttle:/own:ro"]
    environment:
      <<: *environment
      PWSHGATE_REDIS_URL: redis://redis:6379
      PWSHGATE_REDIS_PASSWORD_FROM_FILE: /own/redis-password
    depends_on:
      nats: { condition: service_healthy }
      redis: { condition: service_healthy }

  policy:
    <<: *with-powershell
    command: [serve, policy]
    networks: [bus]
    volumes: ["policy:/own:ro", "starter:/starter:ro"]
    environment:
      <<: *environment
      PWSHGATE_ITEMS_DIR: /starter/items
      PWSHGATE_STORE_KEY_FROM_FILE: /own/store-key

  # It has no name, port or data of its own, so `--scale executor=N` works.
  executor:
    <<: *with-powershell
    command: [serve, executor]
    networks: [bus, scripts]
    volumes: ["executor:/own:ro"]
    environment: *environment

  audit:
    <<: *service
    command: [serve, audit]
    networks: [bus, sinks]
    volumes: ["audit:/own:ro", "audit-log:/data"]
    environment:
      <<: *environment
      PWSHGATE_DATA_DIR: /data
      PWSHGATE_AUDIT_SIGNING_KEY_FILE: /own/signing-key.pem

# Only ingress, the executors and audit have a way out.
networks:
  bus: { internal: true }
  counts: { internal: true }
  callers:
  scripts:
  sinks:

volumes:
  setup:
  starter:
  nats:
  redis:
  ingress:
  throttle:
  policy:
  executor:
  audit:
  audit-log:
