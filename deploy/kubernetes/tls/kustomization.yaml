# TLS on every link. It needs setup.js --tls /tls, and the certificates that docs/operate/production.md lists.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
patches:
  - target: { name: nats, kind: StatefulSet }
    patch: |
      - op: add
        path: /spec/template/spec/volumes/-
        value: {name: tls, secret: {secretName: nats-tls, defaultMode: 288}}
      - op: add
        path: /spec/template/spec/containers/0/volumeMounts/-
        value: {name: tls, mountPath: /tls, readOnly: true}
  - target: { name: redis, kind: StatefulSet }
    patch: |
      - op: add
        path: /spec/template/spec/volumes/-
        value: {name: tls, secret: {secretName: redis-tls, defaultMode: 288}}
      - op: add
        path: /spec/template/spec/containers/0/volumeMounts/-
        value: {name: tls, mountPath: /tls, readOnly: true}
  - target: { name: ingress, kind: Deployment }
    patch: |
      - op: add
        path: /spec/template/spec/volumes/-
        value: {name: tls, secret: {secretName: ingress-tls, defaultMode: 288}}
      - op: add
        path: /spec/template/spec/containers/0/volumeMounts/-
        value: {name: tls, mountPath: /tls, readOnly: true}
      - op: add
        path: /spec/template/spec/containers/0/env/-
        value: {name: PWSHGATE_LISTEN_TLS_CERT_FILE, value: /tls/tls.crt}
      - op: add
        path: /spec/template/spec/containers/0/env/-
        value: {name: PWSHGATE_LISTEN_TLS_KEY_FILE, value: /tls/tls.key}
  - target: { name: ingress|throttle|policy|executor|audit, group: apps }
    patch: |
      - op: add
        path: /spec/template/spec/volumes/-
        value: {name: authority, configMap: {name: authority}}
      - op: add
        path: /spec/template/spec/containers/0/volumeMounts/-
        value: {name: authority, mountPath: /authority, readOnly: true}
      - op: add
        path: /spec/template/spec/containers/0/env/-
        value: {name: PWSHGATE_NATS_TLS_CA_FILE, value: /authority/ca.crt}
      - op: add
        path: /spec/template/spec/containers/0/env/-
        value: {name: PWSHGATE_REDIS_TLS_CA_FILE, value: /authority/ca.crt}
