apiVersion: v1
kind: Namespace
metadata:
  name: pwshgate
  labels:
    # Even the baseline level refuses the unconfined seccomp profile that bubblewrap needs. No pod here is
    # privileged, and the warnings show each exception.
    pod-security.kubernetes.io/enforce: privileged
    pod-security.kubernetes.io/warn: restricted
