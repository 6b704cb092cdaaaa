# Copy what you need, with your own addresses.
# To the identity providers and the directory.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: logins
spec:
  podSelector: { matchLabels: { app.kubernetes.io/name: ingress } }
  policyTypes: [Egress]
  egress:
    - ports: [{ port: 443 }, { port: 636 }]
      to:
        - ipBlock: { cidr: 192.0.2.0/24 }
---
# To the SIEM.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: sinks
spec:
  podSelector: { matchLabels: { app.kubernetes.io/name: audit } }
  policyTypes: [Egress]
  egress:
    - ports: [{ port: 8088 }, { port: 6514 }]
      to:
        - ipBlock: { cidr: 198.51.100.0/24 }
---
# To what scripts manage. Their sandbox must list it in hosts too, or have the network.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: scripts
spec:
  podSelector: { matchLabels: { app.kubernetes.io/name: executor } }
  policyTypes: [Egress]
  egress:
    - ports: [{ port: 443 }]
      to:
        - ipBlock: { cidr: 203.0.113.0/24 }
---
# To the collector of traces.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: traces
spec:
  podSelector: { matchLabels: { app.kubernetes.io/component: service } }
  policyTypes: [Egress]
  egress:
    - ports: [{ port: 4318 }]
      to:
        - namespaceSelector: { matchLabels: { kubernetes.io/metadata.name: monitoring } }
