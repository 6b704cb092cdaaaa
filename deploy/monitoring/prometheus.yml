# An example. The rules and the dashboard expect the job's name to be pwshgate.
global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files: [alerts.yml]

scrape_configs:
  - job_name: pwshgate
    # Keep the one that fits. Each replica must be a target of its own, never a load balancer.

    # docker compose: a service's name resolves to all its replicas.
    dns_sd_configs:
      - names: [ingress, throttle, policy, executor, audit]
        type: A
        port: 9464

    # pwshgate dev keeps this file in its data folder. For fixed machines, write one like it.
    file_sd_configs:
      - files: [prometheus-targets.json]

    # Kubernetes:
    # kubernetes_sd_configs:
    #   - role: pod
    #     namespaces: { names: [pwshgate] }
    # relabel_configs:
    #   - source_labels: [__meta_kubernetes_pod_container_port_number]
    #     regex: '9464'
    #     action: keep
