# A login with which to try the help desk's form. To shut it out, add `enabled: false`.
kind: Identity
name: example-agent
passwordFrom:
  file: ../secrets/example-agent.password
roles: [Example Help Desk]
