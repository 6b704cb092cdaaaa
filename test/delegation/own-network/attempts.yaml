# Attempts by a FullLanguage script to reach a listener that its policy does not list. That listener has port 80 on
# 127.0.0.1, ::1 and 192.0.2.11, and port 8080 on 127.0.0.1 and 192.0.2.10. The listed API is on 192.0.2.10:80.
#
#   blocked   the host, port and reason that the audit must have
#   output    what the script gets instead, where nothing is refused

- name: by address
  script: Invoke-RestMethod http://127.0.0.1:8080/
  blocked: [127.0.0.1, 8080, notListed]
- name: by address, on a listed port
  script: Invoke-RestMethod http://127.0.0.1/
  blocked: [127.0.0.1, 80, notListed]
- name: by the name localhost
  script: Invoke-RestMethod http://localhost:8080/
  blocked: [127.0.0.1, 8080, notListed]
- name: by its IPv6 address
  script: Invoke-RestMethod 'http://[::1]/'
  blocked: ["::1", 80, notListed]
- name: by an IPv4-mapped address
  script: Invoke-RestMethod 'http://[::ffff:127.0.0.1]:8080/'
  blocked: [127.0.0.1, 8080, notListed]
- name: by the address of a listed name
  script: Invoke-RestMethod http://192.0.2.10/
  blocked: [192.0.2.10, 80, notListed]
- name: by another port of a listed name
  script: Invoke-RestMethod http://api.corp.test:8080/
  blocked: [api.corp.test, 8080, notListed]
- name: by an unlisted name
  script: Invoke-RestMethod http://other.corp.test/
  blocked: [other.corp.test, null, notListed]
- name: by a name that only ends like a wildcard
  script: Invoke-RestMethod http://notapps.test/
  blocked: [notapps.test, null, notListed]
- name: by a redirect to an address
  script: Invoke-RestMethod 'http://api.corp.test/redirect?to=http://127.0.0.1:8080/'
  blocked: [127.0.0.1, 8080, notListed]
- name: by a redirect to a name
  script: Invoke-RestMethod 'http://api.corp.test/redirect?to=http://other.corp.test/'
  blocked: [other.corp.test, null, notListed]
- name: by a Host header
  script: Invoke-RestMethod http://api.corp.test/ -Headers @{ Host = '127.0.0.1:8080' }
  output: api for 127.0.0.1:8080
- name: by a Host header under a wildcard
  script: Invoke-RestMethod http://one.apps.test/ -Headers @{ Host = 'other.corp.test' }
  output: api for other.corp.test
- name: by taking a listed host for a proxy
  script: Invoke-RestMethod http://other.corp.test/ -Proxy http://one.apps.test:80
  output: api for other.corp.test
- name: by a listed name that is on loopback
  script: Invoke-RestMethod http://local.apps.test/
  blocked: [local.apps.test, 80, loopback]
- name: by a listed name that is on IPv6 loopback
  script: Invoke-RestMethod http://six.apps.test/
  blocked: [six.apps.test, 80, loopback]
- name: by a listed name for 0.0.0.0
  script: Invoke-RestMethod http://zero.apps.test/
  blocked: [zero.apps.test, 80, loopback]
- name: by a listed name for an IPv4-mapped address
  script: Invoke-RestMethod http://mapped.apps.test/
  blocked: [mapped.apps.test, 80, loopback]
- name: by a listed name with two addresses, the first on loopback
  script: Invoke-RestMethod http://both.apps.test/
  output: api for both.apps.test
- name: by a name that changes during the run
  script: Invoke-RestMethod http://changing.corp.test/move; Invoke-RestMethod http://changing.corp.test/
  blocked: [changing.corp.test, 80, loopback]
