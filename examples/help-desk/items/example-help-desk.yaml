# A help desk unlocks accounts without holding the token that does it. Nothing else needs this file.

# The people. They may run one script, and no code of their own.
kind: Role
name: Example Help Desk
policy: example-help-desk
defaultRoute: /scripts/example/unlock-account
---
kind: Policy
name: example-help-desk
approvedScripts:
  - example/unlock-account
inlineScripts: false
---
# The form. It runs under the policy below, whoever starts it.
kind: Script
name: example/unlock-account
file: example-unlock-account.ps1
runAs: example-directory
auditArguments: [UserName, Ticket]
---
# The script's rights: one token and one host.
kind: Policy
name: example-directory
inlineScripts: false
secrets:
  - example-directory-token
sandbox:
  hosts:
    - 127.0.0.1:8642
---
kind: Secret
name: example-directory-token
valueFrom:
  file: ../secrets/example-directory.token
