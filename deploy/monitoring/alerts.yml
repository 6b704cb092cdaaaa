# Prometheus alert rules. Each has a section in docs/operate/runbooks.md, and tests in alerts.test.yml.
groups:
  - name: pwshgate
    rules:
      - alert: PwshgateServiceDown
        expr: |
          label_replace(absent(pwshgate_ready{component="ingress"} == 1), "component", "ingress", "", "")
          or label_replace(absent(pwshgate_ready{component="throttle"} == 1), "component", "throttle", "", "")
          or label_replace(absent(pwshgate_ready{component="policy"} == 1), "component", "policy", "", "")
          or label_replace(absent(pwshgate_ready{component="audit"} == 1), "component", "audit", "", "")
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: "No {{ $labels.component }} replica is ready."
          runbook: docs/operate/runbooks.md#pwshgateservicedown

      - alert: PwshgateReplicaDown
        expr: up{job="pwshgate"} == 0 or pwshgate_ready == 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} does not answer, or is not ready."
          runbook: docs/operate/runbooks.md#pwshgatereplicadown

      - alert: PwshgateNatsUnreachable
        expr: pwshgate_nats_up == 0 or pwshgate_backlog_readable == 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} cannot use NATS."
          runbook: docs/operate/runbooks.md#pwshgatenatsunreachable

      - alert: PwshgateRedisUnreachable
        expr: pwshgate_redis_up == 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} cannot reach Redis."
          runbook: docs/operate/runbooks.md#pwshgateredisunreachable

      - alert: PwshgateErrorRate
        expr: |
          sum(rate(pwshgate_requests_total{api!="none", status=~"5.."}[5m]))
          / sum(rate(pwshgate_requests_total{api!="none"}[5m])) > 0.05
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: Over 5% of calls get a server error.
          runbook: docs/operate/runbooks.md#pwshgateerrorrate

      - alert: PwshgateInternalErrors
        expr: sum(increase(pwshgate_requests_total{status="500"}[10m])) > 0
        labels: { severity: warning }
        annotations:
          summary: The gateway itself failed on a request.
          runbook: docs/operate/runbooks.md#pwshgateinternalerrors

      - alert: PwshgateRunsLost
        expr: sum by (kind) (increase(pwshgate_lost_runs_total[10m])) > 0
        labels: { severity: warning }
        annotations:
          summary: "A {{ $labels.kind }} was lost, and may have had effects."
          runbook: docs/operate/runbooks.md#pwshgaterunslost

      - alert: PwshgatePoolWithoutExecutor
        expr: |
          max by (pool) (max_over_time(pwshgate_queue_depth[2m])) > 0
          unless on (pool) pwshgate_worker_limit
        for: 3m
        labels: { severity: critical }
        annotations:
          summary: "Work waits for the pool {{ $labels.pool }}, which has no executor."
          runbook: docs/operate/runbooks.md#pwshgatepoolwithoutexecutor

      - alert: PwshgateQueueSlow
        expr: histogram_quantile(0.95, sum by (pool, le) (rate(pwshgate_queue_wait_seconds_bucket{kind="call"}[5m]))) > 5
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "Calls wait over 5 seconds for a worker of the pool {{ $labels.pool }}."
          runbook: docs/operate/runbooks.md#pwshgatequeueslow

      - alert: PwshgateFailedLogins
        expr: sum(rate(pwshgate_failed_logins_total{outcome!="unavailable"}[5m])) > 1
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: More than one login a second fails.
          runbook: docs/operate/runbooks.md#pwshgatefailedlogins

      - alert: PwshgateLoginsUnavailable
        expr: sum by (reason) (rate(pwshgate_failed_logins_total{outcome="unavailable"}[2m])) > 0
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: "Logins cannot be judged: {{ $labels.reason }}."
          runbook: docs/operate/runbooks.md#pwshgateloginsunavailable

      - alert: PwshgateMessagesSetAside
        expr: max(increase(pwshgate_set_aside_messages_total[15m])) > 0
        labels: { severity: warning }
        annotations:
          summary: A message could not be handled, and was set aside.
          runbook: docs/operate/runbooks.md#pwshgatemessagessetaside

      - alert: PwshgateAuditBehind
        expr: max(pwshgate_audit_backlog_age_seconds) > 60
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: Audit events wait over a minute to be written.
          runbook: docs/operate/runbooks.md#pwshgateauditbehind

      - alert: PwshgateAuditNearlyFull
        expr: max(pwshgate_audit_backlog_ratio) > 0.7
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: The queue of audit events is over 70% full. When it is full, no script starts.
          runbook: docs/operate/runbooks.md#pwshgateauditnearlyfull

      - alert: PwshgateAuditDiskLow
        expr: pwshgate_audit_disk_free_bytes / pwshgate_audit_disk_size_bytes < 0.1
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "The audit log on {{ $labels.instance }} has under 10% of its disk left."
          runbook: docs/operate/runbooks.md#pwshgateauditdisklow

      - alert: PwshgateSinkLagging
        expr: |
          max by (sink) (pwshgate_sink_lag_records) > 10000
          or (max by (sink) (min_over_time(pwshgate_sink_lag_records[10m])) > 0
            and max by (sink) (resets(pwshgate_sink_lag_records[10m])) == 0)
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "The sink {{ $labels.sink }} is far behind, or takes nothing."
          runbook: docs/operate/runbooks.md#pwshgatesinklagging

      - alert: PwshgateCertificateExpiring
        expr: pwshgate_certificate_expiry_timestamp_seconds - time() < 14 * 86400
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "The certificate of {{ $labels.instance }} ends within 14 days."
          runbook: docs/operate/runbooks.md#pwshgatecertificateexpiring

      - alert: PwshgateMixedVersions
        expr: count(count by (version) (pwshgate_build_info)) > 1
        for: 30m
        labels: { severity: warning }
        annotations:
          summary: Replicas have run different versions for half an hour.
          runbook: docs/operate/runbooks.md#pwshgatemixedversions
