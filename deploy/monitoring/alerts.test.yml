# promtool test rules alerts.test.yml
# Each alert has a case that fires, and a near one that does not.
rule_files: [alerts.yml]
evaluation_interval: 1m
tests:
  - name: PwshgateServiceDown fires
    interval: 1m
    input_series:
      - series: 'pwshgate_ready{job="pwshgate", component="ingress", instance="ingress-0"}'
        values: 1x40
      - series: 'pwshgate_ready{job="pwshgate", component="throttle", instance="throttle-1"}'
        values: 1x40
      - series: 'pwshgate_ready{job="pwshgate", component="policy", instance="policy-2"}'
        values: 0x40
      - series: 'pwshgate_ready{job="pwshgate", component="audit", instance="audit-3"}'
        values: 1x40
    alert_rule_test:
      - alertname: PwshgateServiceDown
        eval_time: 30m
        exp_alerts:
          - exp_labels: { severity: critical, component: policy }
            exp_annotations:
              summary: No policy replica is ready.
              runbook: docs/operate/runbooks.md#pwshgateservicedown
  - name: PwshgateServiceDown is quiet
    interval: 1m
    input_series:
      - series: 'pwshgate_ready{job="pwshgate", component="ingress", instance="ingress-0"}'
        values: 1x40
      - series: 'pwshgate_ready{job="pwshgate", component="throttle", instance="throttle-1"}'
        values: 1x40
      - series: 'pwshgate_ready{job="pwshgate", component="policy", instance="policy-2"}'
        values: 0x40
      - series: 'pwshgate_ready{job="pwshgate", component="policy", instance="policy-3"}'
        values: 1x40
      - series: 'pwshgate_ready{job="pwshgate", component="audit", instance="audit-4"}'
        values: 1x40
    alert_rule_test:
      - alertname: PwshgateServiceDown
        eval_time: 30m
        exp_alerts: []

  - name: PwshgateReplicaDown fires
    interval: 1m
    input_series:
      - series: 'up{job="pwshgate", instance="a"}'
        values: 0x40
    alert_rule_test:
      - alertname: PwshgateReplicaDown
        eval_time: 30m
        exp_alerts:
          - exp_labels: { severity: warning, job: pwshgate, instance: a }
            exp_annotations:
              summary: a does not answer, or is not ready.
              runbook: docs/operate/runbooks.md#pwshgatereplicadown
  - name: PwshgateReplicaDown is quiet
    interval: 1m
    input_series:
      - series: 'up{job="pwshgate", instance="a"}'
        values: 1x27 0x1 1x10
      - series: 'pwshgate_ready{job="pwshgate", instance="a"}'
        values: 1x40
    alert_rule_test:
      - alertname: PwshgateReplicaDown
        eval_time: 30m
        exp_alerts: []

  - name: PwshgateNatsUnreachable fires
    interval: 1m
    input_series:
      - series: 'pwshgate_nats_up{job="pwshgate", instance="a"}'
        values: 1x20 0x20
    alert_rule_test:
      - alertname: PwshgateNatsUnreachable
        eval_time: 30m
        exp_alerts:
          - exp_labels: { severity: critical, job: pwshgate, instance: a }
            exp_annotations:
              summary: a cannot use NATS.
              runbook: docs/operate/runbooks.md#pwshgatenatsunreachable
  - name: PwshgateNatsUnreachable is quiet
    interval: 1m
    input_series:
      - series: 'pwshgate_nats_up{job="pwshgate", instance="a"}'
        values: 1x29 0 1x10
      - series: 'pwshgate_backlog_readable{job="pwshgate", instance="a"}'
        values: 1x40
    alert_rule_test:
      - alertname: PwshgateNatsUnreachable
        eval_time: 30m
        exp_alerts: []

  - name: PwshgateRedisUnreachable fires
    interval: 1m
    input_series:
      - series: 'pwshgate_redis_up{job="pwshgate", instance="a"}'
        values: 1x20 0x20
    alert_rule_test:
      - alertname: PwshgateRedisUnreachable
        eval_time: 30m
        exp_alerts:
          - exp_labels: { severity: critical, job: pwshgate, instance: a }
            exp_annotations:
              summary: a cannot reach Redis.
              runbook: docs/operate/runbooks.md#pwshgateredisunreachable
  - name: PwshgateRedisUnreachable is quiet
    interval: 1m
    input_series:
      - series: 'pwshgate_redis_up{job="pwshgate", instance="a"}'
        values: 1x29 0 1x10
    alert_rule_test:
      - alertname: PwshgateRedisUnreachable
        eval_time: 30m
        exp_alerts: []

  - name: PwshgateErrorRate fires
    interval: 1m
    input_series:
      - series: 'pwshgate_requests_total{job="pwshgate", api="remoting", status="200"}'
        values: 0+90x40
      - series: 'pwshgate_requests_total{job="pwshgate", api="remoting", status="503"}'
        values: 0+10x40
    alert_rule_test:
      - alertname: PwshgateErrorRate
        eval_time: 30m
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations:
              summary: Over 5% of calls get a server error.
              runbook: docs/operate/runbooks.md#pwshgateerrorrate
  - name: PwshgateErrorRate is quiet
    interval: 1m
    input_series:
      - series: 'pwshgate_requests_total{job="pwshgate", api="remoting", status="200"}'
        values: 0+90x40
      - series: 'pwshgate_requests_total{job="pwshgate", api="remoting", status="503"}'
        values: 0+2x40
      - series: 'pwshgate_requests_total{job="pwshgate", api="remoting", status="424"}'
        values: 0+50x40
      - series: 'pwshgate_requests_total{job="pwshgate", api="none", status="503"}'
        values: 0+50x40
    alert_rule_test:
      - alertname: PwshgateErrorRate
        eval_time: 30m
        exp_alerts: []

  - name: PwshgateInternalErrors fires
    interval: 1m
    input_series:
      - series: 'pwshgate_requests_total{job="pwshgate", api="none", status="500"}'
        values: 0x25 1x15
    alert_rule_test:
      - alertname: PwshgateInternalErrors
        eval_time: 30m
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations:
              summary: The gateway itself failed on a request.
              runbook: docs/operate/runbooks.md#pwshgateinternalerrors
  - name: PwshgateInternalErrors is quiet
    interval: 1m
    input_series:
      - series: 'pwshgate_requests_total{job="pwshgate", api="none", status="500"}'
        values: 0 1x40
    alert_rule_test:
      - alertname: PwshgateInternalErrors
        eval_time: 30m
        exp_alerts: []

  - name: PwshgateRunsLost fires
    interval: 1m
    input_series:
      - series: 'pwshgate_lost_runs_total{job="pwshgate", kind="job"}'
        values: 0x25 1x15
    alert_rule_test:
      - alertname: PwshgateRunsLost
        eval_time: 30m
        exp_alerts:
          - exp_labels: { severity: warning, kind: job }
            exp_annotations:
              summary: A job was lost, and may have had effects.
              runbook: docs/operate/runbooks.md#pwshgaterunslost
  - name: PwshgateRunsLost is quiet
    interval: 1m
    input_series:
      - series: 'pwshgate_lost_runs_total{job="pwshgate", kind="job"}'
        values: 0 3x24 0x15
    alert_rule_test:
      - alertname: PwshgateRunsLost
        eval_time: 30m
        exp_alerts: []

  - name: PwshgatePoolWithoutExecutor fires
    interval: 1m
    input_series:
      - series: 'pwshgate_queue_depth{job="pwshgate", pool="east"}'
        values: 2x40
      - series: 'pwshgate_worker_limit{job="pwshgate", pool="west"}'
        values: 8x40
    alert_rule_test:
      - alertname: PwshgatePoolWithoutExecutor
        eval_time: 30m
        exp_alerts:
          - exp_labels: { severity: critical, pool: east }
            exp_annotations:
              summary: Work waits for the pool east, which has no executor.
              runbook: docs/operate/runbooks.md#pwshgatepoolwithoutexecutor
  - name: PwshgatePoolWithoutExecutor is quiet
    interval: 1m
    input_series:
      - series: 'pwshgate_queue_depth{job="pwshgate", pool="east"}'
        values: 2x40
      - series: 'pwshgate_worker_limit{job="pwshgate", pool="east"}'
        values: 8x40
      - series: 'pwshgate_queue_depth{job="pwshgate", pool="idle"}'
        values: 0x40
    alert_rule_test:
      - alertname: PwshgatePoolWithoutExecutor
        eval_time: 30m
        exp_alerts: []

  - name: PwshgateQueueSlow fires
    interval: 1m
    input_series:
      - series: 'pwshgate_queue_wait_seconds_bucket{job="pwshgate", pool="east", kind="call", le="1"}'
        values: 0+50x40
      - series: 'pwshgate_queue_wait_seconds_bucket{job="pwshgate", pool="east", kind="call", le="5"}'
        values: 0+50x40
      - series: 'pwshgate_queue_wait_seconds_bucket{job="pwshgate", pool="east", kind="call", le="10"}'
        values: 0+100x40
      - series: 'pwshgate_queue_wait_seconds_bucket{job="pwshgate", pool="east", kind="call", le="+Inf"}'
        values: 0+100x40
    alert_rule_test:
      - alertname: PwshgateQueueSlow
        eval_time: 30m
        exp_alerts:
          - exp_labels: { severity: warning, pool: east }
            exp_annotations:
              summary: Calls wait over 5 seconds for a worker of the pool east.
              runbook: docs/operate/runbooks.md#pwshgatequeueslow
  - name: PwshgateQueueSlow is quiet
    interval: 1m
    input_series:
      - series: 'pwshgate_queue_wait_seconds_bucket{job="pwshgate", pool="east", kind="call", le="1"}'
        values: 0+98x40
      - series: 'pwshgate_queue_wait_seconds_bucket{job="pwshgate", pool="east", kind="call", le="5"}'
        values: 0+98x40
      - series: 'pwshgate_queue_wait_seconds_bucket{job="pwshgate", pool="east", kind="call", le="10"}'
        values: 0+100x40
      - series: 'pwshgate_queue_wait_seconds_bucket{job="pwshgate", pool="east", kind="call", le="+Inf"}'
        values: 0+100x40
    alert_rule_test:
      - alertname: PwshgateQueueSlow
        eval_time: 30m
        exp_alerts: []

  - name: PwshgateFailedLogins fires
    interval: 1m
    input_series:
      - series: 'pwshgate_failed_logins_total{job="pwshgate", outcome="refused"}'
        values: 0+50x40
      - series: 'pwshgate_failed_logins_total{job="pwshgate", outcome="limited"}'
        values: 0+50x40
    alert_rule_test:
      - alertname: PwshgateFailedLogins
        eval_time: 30m
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations:
              summary: More than one login a second fails.
              runbook: docs/operate/runbooks.md#pwshgatefailedlogins
  - name: PwshgateFailedLogins is quiet
    interval: 1m
    input_series:
      - series: 'pwshgate_failed_logins_total{job="pwshgate", outcome="refused"}'
        values: 0+30x40
      - series: 'pwshgate_failed_logins_total{job="pwshgate", outcome="unavailable"}'
        values: 0+100x40
    alert_rule_test:
      - alertname: PwshgateFailedLogins
        eval_time: 30m
        exp_alerts: []

  - name: PwshgateLoginsUnavailable fires
    interval: 1m
    input_series:
      - series: 'pwshgate_failed_logins_total{job="pwshgate", outcome="unavailable", reason="directoryUnavailable"}'
        values: 0+3x40
    alert_rule_test:
      - alertname: PwshgateLoginsUnavailable
        eval_time: 30m
        exp_alerts:
          - exp_labels: { severity: critical, reason: directoryUnavailable }
            exp_annotations:
              summary: "Logins cannot be judged: directoryUnavailable."
              runbook: docs/operate/runbooks.md#pwshgateloginsunavailable
  - name: PwshgateLoginsUnavailable is quiet
    interval: 1m
    input_series:
      - series: 'pwshgate_failed_logins_total{job="pwshgate", outcome="unavailable", reason="directoryUnavailable"}'
        values: 0x28 3x12
      - series: 'pwshgate_failed_logins_total{job="pwshgate", outcome="refused"}'
        values: 0+9x40
    alert_rule_test:
      - alertname: PwshgateLoginsUnavailable
        eval_time: 30m
        exp_alerts: []

  - name: PwshgateMessagesSetAside fires
    interval: 1m
    input_series:
      - series: 'pwshgate_set_aside_messages_total{job="pwshgate"}'
        values: 4x25 5x15
    alert_rule_test:
      - alertname: PwshgateMessagesSetAside
        eval_time: 30m
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations:
              summary: A message could not be handled, and was set aside.
              runbook: docs/operate/runbooks.md#pwshgatemessagessetaside
  - name: PwshgateMessagesSetAside is quiet
    interval: 1m
    input_series:
      - series: 'pwshgate_set_aside_messages_total{job="pwshgate"}'
        values: 4x40
    alert_rule_test:
      - alertname: PwshgateMessagesSetAside
        eval_time: 30m
        exp_alerts: []

  - name: PwshgateAuditBehind fires
    interval: 1m
    input_series:
      - series: 'pwshgate_audit_backlog_age_seconds{job="pwshgate"}'
        values: 0+60x40
    alert_rule_test:
      - alertname: PwshgateAuditBehind
        eval_time: 30m
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations:
              summary: Audit events wait over a minute to be written.
              runbook: docs/operate/runbooks.md#pwshgateauditbehind
  - name: PwshgateAuditBehind is quiet
    interval: 1m
    input_series:
      - series: 'pwshgate_audit_backlog_age_seconds{job="pwshgate"}'
        values: 3x40
    alert_rule_test:
      - alertname: PwshgateAuditBehind
        eval_time: 30m
        exp_alerts: []

  - name: PwshgateAuditNearlyFull fires
    interval: 1m
    input_series:
      - series: 'pwshgate_audit_backlog_ratio{job="pwshgate"}'
        values: 0.8x40
    alert_rule_test:
      - alertname: PwshgateAuditNearlyFull
        eval_time: 30m
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations:
              summary: The queue of audit events is over 70% full. When it is full, no script starts.
              runbook: docs/operate/runbooks.md#pwshgateauditnearlyfull
  - name: PwshgateAuditNearlyFull is quiet
    interval: 1m
    input_series:
      - series: 'pwshgate_audit_backlog_ratio{job="pwshgate"}'
        values: 0.6x40
    alert_rule_test:
      - alertname: PwshgateAuditNearlyFull
        eval_time: 30m
        exp_alerts: []

  - name: PwshgateAuditDiskLow fires
    interval: 1m
    input_series:
      - series: 'pwshgate_audit_disk_free_bytes{job="pwshgate", instance="a"}'
        values: 5x40
      - series: 'pwshgate_audit_disk_size_bytes{job="pwshgate", instance="a"}'
        values: 100x40
    alert_rule_test:
      - alertname: PwshgateAuditDiskLow
        eval_time: 30m
        exp_alerts:
          - exp_labels: { severity: warning, job: pwshgate, instance: a }
            exp_annotations:
              summary: The audit log on a has under 10% of its disk left.
              runbook: docs/operate/runbooks.md#pwshgateauditdisklow
  - name: PwshgateAuditDiskLow is quiet
    interval: 1m
    input_series:
      - series: 'pwshgate_audit_disk_free_bytes{job="pwshgate", instance="a"}'
        values: 15x40
      - series: 'pwshgate_audit_disk_size_bytes{job="pwshgate", instance="a"}'
        values: 100x40
    alert_rule_test:
      - alertname: PwshgateAuditDiskLow
        eval_time: 30m
        exp_alerts: []

  - name: PwshgateSinkLagging fires
    interval: 1m
    input_series:
      - series: 'pwshgate_sink_lag_records{job="pwshgate", sink="splunk"}'
        values: 5+1x40
    alert_rule_test:
      - alertname: PwshgateSinkLagging
        eval_time: 30m
        exp_alerts:
          - exp_labels: { severity: warning, sink: splunk }
            exp_annotations:
              summary: The sink splunk is far behind, or takes nothing.
              runbook: docs/operate/runbooks.md#pwshgatesinklagging
  - name: PwshgateSinkLagging is quiet
    interval: 1m
    input_series:
      - series: 'pwshgate_sink_lag_records{job="pwshgate", sink="splunk"}'
        values: 40 9 25 40 9 25 40 9 25 40 9 25 40 9 25 40 9 25 40 9 25 40 9 25 40 9 25 40 9 25 40 9 25 40 9 25 40 9 25 40 9 25
      - series: 'pwshgate_sink_lag_records{job="pwshgate", sink="idle"}'
        values: 0x40
    alert_rule_test:
      - alertname: PwshgateSinkLagging
        eval_time: 30m
        exp_alerts: []

  - name: PwshgateCertificateExpiring fires
    interval: 1m
    input_series:
      - series: 'pwshgate_certificate_expiry_timestamp_seconds{job="pwshgate", instance="a"}'
        values: 864000x40
    alert_rule_test:
      - alertname: PwshgateCertificateExpiring
        eval_time: 30m
        exp_alerts:
          - exp_labels: { severity: warning, job: pwshgate, instance: a }
            exp_annotations:
              summary: The certificate of a ends within 14 days.
              runbook: docs/operate/runbooks.md#pwshgatecertificateexpiring
  - name: PwshgateCertificateExpiring is quiet
    interval: 1m
    input_series:
      - series: 'pwshgate_certificate_expiry_timestamp_seconds{job="pwshgate", instance="a"}'
        values: 2592000x40
    alert_rule_test:
      - alertname: PwshgateCertificateExpiring
        eval_time: 30m
        exp_alerts: []

  - name: PwshgateMixedVersions fires
    interval: 1m
    input_series:
      - series: 'pwshgate_build_info{job="pwshgate", version="1.0.0"}'
        values: 1x40
      - series: 'pwshgate_build_info{job="pwshgate", version="1.1.0"}'
        values: 1x40
    alert_rule_test:
      - alertname: PwshgateMixedVersions
        eval_time: 30m
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations:
              summary: Replicas have run different versions for half an hour.
              runbook: docs/operate/runbooks.md#pwshgatemixedversions
  - name: PwshgateMixedVersions is quiet
    interval: 1m
    input_series:
      - series: 'pwshgate_build_info{job="pwshgate", version="1.0.0"}'
        values: 1x20 stale
      - series: 'pwshgate_build_info{job="pwshgate", version="1.1.0"}'
        values: 1x40
    alert_rule_test:
      - alertname: PwshgateMixedVersions
        eval_time: 30m
        exp_alerts: []
