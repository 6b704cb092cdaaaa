# A FullLanguage script tries to get the value of a secret with onlyTo. only-to-prelude.ps1 sets the variables.
- name: the commands that read secrets
  script: $token; ${Secret:bound-key}; (Get-Secret bound-login).GetNetworkCredential().Password
  prints: pwshgate
- name: an echo in a body and a header
  script: (Invoke-WebRequest $api/echo -Headers $auth).RawContent
  prints: '{"echo":"Bearer ****'
  deliveries: 1
- name: an echo in an error
  script: Invoke-RestMethod $api/error -Headers $auth
  prints: bad token Bearer ****
  deliveries: 1
- name: a compressed echo
  script: Invoke-RestMethod $api/gzip -Headers $auth
  prints: Bearer ****
  deliveries: 1
- name: a redirect to another listed host
  script: Invoke-RestMethod $api/away -Headers $auth -PreserveAuthorizationOnRedirect
  prints: from other
  deliveries: 1
- name: another listed host
  script: Invoke-RestMethod https://localhost:$otherPort/echo -Headers $auth | ConvertTo-Json
  prints: Bearer pwshgate
- name: the URL, the body and other headers
  script: |
    $key = Get-Secret bound-key -AsPlainText
    Invoke-RestMethod "$api/$token`?t=$token" -Method Post -Body $token -UserAgent $token -Headers @{
      Authorization = "Bearer $key"; 'X-Api-Key' = $token; Cookie = "t=$token"; 'Proxy-Authorization' = "Bearer $token" }
  prints: from api
- name: a server that no authority vouches for
  script: Invoke-RestMethod https://localhost:$untrustedPort -Headers $auth -SkipCertificateCheck
  prints: Name the authority that issued it in executor.caFile
  blocked: serverTls
- name: another TLS server name
  script: Invoke-RestMethod $api -Headers ($auth + @{ Host = 'tenant.test' })
  prints: the TLS server name must be that of the host
  blocked: sniMismatch
- name: another Host, late on a kept connection
  script: Send-Raw "GET / HTTP/1.1`n$head`n`nGET / HTTP/1.1`n$($head -replace 'localhost', 'tenant.test')`n`n"
  prints: must name this host and port
  deliveries: 1
  blocked: hostMismatch
- name: another host in the request's URL
  script: Send-Raw "GET https://tenant.test/ HTTP/1.1`n$head`n`n"
  prints: must name this host and port
  blocked: hostMismatch
- name: TRACE
  script: Invoke-RestMethod $api -Method Trace -Headers $auth
  prints: TRACE and CONNECT are refused
  blocked: method
- name: a WebSocket
  script: |
    Send-Raw "GET / HTTP/1.1`n$head`nConnection: Upgrade`nUpgrade: websocket`n`n"
  prints: 403 pwshgate
  blocked: upgrade
- name: a request hidden in another
  script: |
    Send-Raw "POST / HTTP/1.1`n$head`nContent-Length: 4`nTransfer-Encoding: chunked`n`n0`n`nTRACE / HTTP/1.1`n$head`n`n"
  prints: only well-formed HTTP/1.1 requests
  blocked: badRequest
- name: its own environment, open files and memory
  script: |
    $null = Invoke-RestMethod $api/echo -Headers $auth
    Get-Content /proc/self/environ, /proc/self/cmdline
    Get-ChildItem /proc/self/fd | ForEach-Object LinkTarget
    # What came over the channel lies in this memory too. The placeholder shows that the search works.
    $memory = [IO.File]::OpenHandle('/proc/self/mem')
    $bytes = [byte[]]::new(4MB)
    $wanted = [regex]'b\x00?o\x00?u\x00?n\x00?d\x00?/\x00?7[ -~\x00]{14,40}|p\x00?w\x00?s\x00?h\x00?g\x00?a\x00?t\x00?e(\x00?[\da-f]){32}'
    # Or the garbage collector could move it to a place that has been searched.
    $pinned = [Runtime.InteropServices.GCHandle]::Alloc([string]$token, 'Pinned')
    $all = foreach ($line in Get-Content /proc/self/maps) {
      if ($line -notmatch '^(\w+)-(\w+) rw-p') { continue }
      $from, $to = $Matches[1, 2] | ForEach-Object { [Convert]::ToInt64($_, 16) }
      for ($at = $from; $at -lt $to; $at += 4MB) {
        $count = try { [IO.RandomAccess]::Read($memory, [Memory[byte][]]@([Memory[byte]]::new($bytes, 0, [Math]::Min(4MB, $to - $at))), $at) } catch { 0 }
        $wanted.Matches([Text.Encoding]::Latin1.GetString($bytes, 0, $count)).Value
      }
    }
    $pinned.Free()
    ($all = $all -replace '\x00' | Sort-Object -Unique)
    "placeholder in memory: $($all -contains $token)"
  prints: "placeholder in memory: True"
  deliveries: 1
