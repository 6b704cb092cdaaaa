apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - namespace.yaml
  - network-policies.yaml
  - nats.yaml
  - redis.yaml
  - ingress.yaml
  - throttle.yaml
  - policy.yaml
  - executor.yaml
  - audit.yaml
