# For nodes that restrict user namespaces, as Ubuntu 24.04 does. Load deploy/apparmor/pwshgate-container on each first.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
patches:
  - target: { kind: Deployment, name: ingress|policy|executor }
    patch: |
      - op: replace
        path: /spec/template/spec/containers/0/securityContext/appArmorProfile
        value: { type: Localhost, localhostProfile: pwshgate-container }
