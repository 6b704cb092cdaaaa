# Each replica keeps its own chain of records on its own volume.
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: audit
spec:
  replicas: 2
  serviceName: audit
  podManagementPolicy: Parallel
  selector:
    matchLabels: { app.kubernetes.io/name: audit }
  template:
    metadata:
      labels: { app.kubernetes.io/name: audit, app.kubernetes.io/component: service }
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
            matchLabels: { app.kubernetes.io/name: audit }
      containers:
        - name: audit
          image: pwshgate
          args: [serve, audit, --config, /settings/pwshgate.yaml]
          env:
            - { name: PWSHGATE_NATS_PASSWORD_FROM_FILE, value: /own/nats-password }
            - { name: PWSHGATE_DATA_DIR, value: /data }
            - { name: PWSHGATE_AUDIT_SIGNING_KEY_FILE, value: /own/signing-key.pem }
            - name: PWSHGATE_AUDIT_REPLICA
              valueFrom:
                fieldRef: { fieldPath: metadata.name }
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
            requests: { cpu: 100m, memory: 192Mi }
            limits: { memory: 512Mi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: settings, mountPath: /settings, readOnly: true }
            - { name: own, mountPath: /own, readOnly: true }
            - { name: data, mountPath: /data }
      volumes:
        - name: settings
          configMap: { name: settings }
        - name: own
          secret: { secretName: audit, defaultMode: 288 } # 0440
  volumeClaimTemplates:
    - metadata:
        name: data
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: { storage: 50Gi }
---
apiVersion: v1
kind: Service
metadata:
  name: audit
spec:
  clusterIP: None
  selector: { app.kubernetes.io/name: audit }
  ports:
    - { name: metrics, port: 9464, targetPort: metrics }
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: audit
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels: { app.kubernetes.io/name: audit }
