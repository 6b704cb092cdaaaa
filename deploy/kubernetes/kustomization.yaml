# Copy this folder, name your image, and edit pwshgate.yaml. docs/operate/production.md has the steps.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: pwshgate
resources:
  - base
components:
  - keda # needs KEDA in the namespace keda
  # - tls
  # - apparmor # for nodes that restrict user namespaces, as Ubuntu 24.04 does
images:
  - { name: pwshgate, newName: registry.example/pwshgate, newTag: 0.1.0 }
# Its name holds a hash, so a change restarts the services one pod at a time.
configMapGenerator:
  - name: settings
    files: [pwshgate.yaml]
