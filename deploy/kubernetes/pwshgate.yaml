# The settings of all five services. Each gets its own secrets through variables.
publicUrls: [https://gw.example]
# trustedProxies: [10.0.0.0/8]

listen:
  host: 0.0.0.0
  # Time for the Service to stop sending calls to a pod that is going.
  drainDelaySeconds: 10
monitoring: { host: 0.0.0.0, port: 9464 }
# Hidden from scripts. Audit has its own.
dataDir: /own

nats:
  replicas: 3
  urls:
    - nats://nats-0.nats.pwshgate.svc.cluster.local:4222
    - nats://nats-1.nats.pwshgate.svc.cluster.local:4222
    - nats://nats-2.nats.pwshgate.svc.cluster.local:4222
redis:
  url: redis://redis.pwshgate.svc.cluster.local:6379
