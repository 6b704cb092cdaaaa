apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: executor
spec:
  scaleTargetRef:
    name: executor
  # Never 0: an executor makes the pool's consumer, and a call waits only 30 seconds for one.
  minReplicaCount: 2
  maxReplicaCount: 10
  advanced:
    horizontalPodAutoscalerConfig:
      behavior:
        # Busy executors that keep up show no lag, and each takes its sessions with it. So they go slowly.
        scaleDown:
          stabilizationWindowSeconds: 600
          policies:
            - { type: Pods, value: 1, periodSeconds: 120 }
  triggers:
    - type: nats-jetstream
      metadata:
        # KEDA finds the consumer's leader by putting each node's name before this host.
        natsServerMonitoringEndpoint: nats.pwshgate.svc.cluster.local:8222
        account: $G
        stream: PWSHGATE_WORK
        consumer: pool-default
        # Waiting calls for each executor. The lag is pending plus unacknowledged work, and an executor
        # acknowledges when a worker is free, so it is exactly what waits.
        lagThreshold: "4"
