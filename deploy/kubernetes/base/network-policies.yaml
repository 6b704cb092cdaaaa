# Nothing may leave the namespace but DNS. ../egress.example.yaml opens the way to providers, sinks and servers.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: deny-all
spec:
  podSelector: {}
  policyTypes: [Ingress, Egress]
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: dns
spec:
  podSelector: {}
  policyTypes: [Egress]
  egress:
    - ports: [{ port: 53, protocol: UDP }, { port: 53, protocol: TCP }]
      to:
        - namespaceSelector: { matchLabels: { kubernetes.io/metadata.name: kube-system } }
          podSelector: { matchLabels: { k8s-app: kube-dns } }
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: services
spec:
  podSelector: { matchLabels: { app.kubernetes.io/component: service } }
  policyTypes: [Ingress, Egress]
  ingress:
    - ports: [{ port: 9464 }]
      from:
        - namespaceSelector: { matchLabels: { kubernetes.io/metadata.name: monitoring } }
  egress:
    - ports: [{ port: 4222 }]
      to:
        - podSelector: { matchLabels: { app.kubernetes.io/name: nats } }
---
# From anywhere. Behind a proxy, narrow it to that proxy.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: callers
spec:
  podSelector: { matchLabels: { app.kubernetes.io/name: ingress } }
  policyTypes: [Ingress]
  ingress:
    - ports: [{ port: 8080 }]
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: throttle
spec:
  podSelector: { matchLabels: { app.kubernetes.io/name: throttle } }
  policyTypes: [Egress]
  egress:
    - ports: [{ port: 6379 }]
      to:
        - podSelector: { matchLabels: { app.kubernetes.io/name: redis } }
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: redis
spec:
  podSelector: { matchLabels: { app.kubernetes.io/name: redis } }
  policyTypes: [Ingress]
  ingress:
    - ports: [{ port: 6379 }]
      from:
        - podSelector: { matchLabels: { app.kubernetes.io/name: throttle } }
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: nats
spec:
  podSelector: { matchLabels: { app.kubernetes.io/name: nats } }
  policyTypes: [Ingress, Egress]
  ingress:
    - ports: [{ port: 4222 }]
      from:
        - podSelector: { matchLabels: { app.kubernetes.io/component: service } }
    - ports: [{ port: 6222 }]
      from:
        - podSelector: { matchLabels: { app.kubernetes.io/name: nats } }
  egress:
    - ports: [{ port: 6222 }]
      to:
        - podSelector: { matchLabels: { app.kubernetes.io/name: nats } }
