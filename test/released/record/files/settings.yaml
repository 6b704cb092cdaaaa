executor: { spareWorkers: 0 }
identityProviders:
  - issuer: https://idp.example
    audience: pwshgate
    jwksUri: <provider>/jwks
ldap:
  url: <directory>
  userBase: ou=people,dc=corp,dc=example
services:
  mediaUpload: { users: ['corp\nightly', Ada] }
  mediaDownload: { users: ['corp\nightly', Ada] }
