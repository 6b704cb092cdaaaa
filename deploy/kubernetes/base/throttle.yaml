apiVersion: apps/v1
kind: Deployment
metadata:
  name: throttle
spec:
  replicas: 2
  strategy:
    rollingUpdate: { maxUnavailable: 0, maxSurge: 1 }
  selector:
    matchLabels: { app.kubernetes.io/name: throttle }
  template:
    metadata:
      labels: { app.kubernetes.io/name: throttle, app.kubernetes.io/component: service }
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      terminationGracePeriodSeconds: 120
      securityContext:
        runAsNonRoot: true
        runAsUser: 1000
        runAsGroup: 1000
        fsGroup: 1000
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: { type: RuntimeDefault }
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: { app.kubernetes.io/name: throttle }
      containers:
        - name: throttle
          image: pwshgate
          args: [serve, throttle, --config, /settings/pwshgate.yaml]
          env:
            - { name: PWSHGATE_NATS_PASSWORD_FROM_FILE, value: /own/nats-password }
            - { name: PWSHGATE_REDIS_PASSWORD_FROM_FILE, value: /own/redis-password }
          ports:
            - { name: metrics, containerPort: 9464 }
          startupProbe:
            httpGet: { path: /healthz, port: metrics }
            periodSeconds: 2
            timeoutSeconds: 3
            failureThreshold: 60
          readinessProbe:
            httpGet: { path: /readyz, port: metrics }
            periodSeconds: 2
            timeoutSeconds: 3
            failureThreshold: 2
          livenessProbe:
            httpGet: { path: /healthz, port: metrics }
            periodSeconds: 10
            timeoutSeconds: 5
            failureThreshold: 6
          resources:
            requests: { cpu: 100m, memory: 128Mi }
            limits: { memory: 256Mi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: settings, mountPath: /settings, readOnly: true }
            - { name: own, mountPath: /own, readOnly: true }
      volumes:
        - name: settings
          configMap: { name: settings }
        - name: own
          secret: { secretName: throttle, defaultMode: 288 } # 0440
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: throttle
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels: { app.kubernetes.io/name: throttle }
