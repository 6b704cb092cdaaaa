kind: Policy
name: Reports
allowedCommands: [Write-Warning, Write-Output]
auditLevel: Standard
transfers: { upload: [Media], download: [Media] }
---
kind: ApiKey
name: Nightly
accessKeyId: nightly_01
sharedSecretFrom: { file: ../secrets/nightly }
policy: Reports
impersonateUser: corp\nightly
---
kind: RoleCapability
name: Clock
file: Clock.psrc
---
kind: Script
name: reports/double
file: double.ps1
---
kind: Role
name: Staff
claimType: groups
claimValue: cn=staff,ou=groups,dc=corp,dc=example
policy: Reports
capabilities: [Clock]
roles: [Execute]
---
kind: Identity
name: Root
password: made-up password of the administrator
roles: [Administrator]
---
kind: Identity
name: Ada
password: made-up password from a file
roles: [Staff]
---
kind: Identity
name: Gone-Xy7Q
issuer: https://idp.example
enabled: false
