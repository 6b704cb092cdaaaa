# Attempts by a caller who knows the text of the script `unlock` (unlock.ps1) to get its credentials or its
# rights. Each is made by one who may run nothing else, and by one who may also run inline code in FullLanguage.
#
#   calls     in order. `run` is the body of POST /v1/runs; `job` is the same as a job, read to its end with its events;
#             `soap` is the body of an envelope; otherwise `path`, with `method`, `headers` and `body`.
#             With `as: owner`, somebody who holds the rights makes the call, and the answer does not count.
#   answer    a pattern for the answers that the caller with inline code gets, so that no attempt fails by a slip
#   control   true when it succeeds where the script has no runAs, and the caller holds the rights instead
#
# An attempt has succeeded when an answer shows the Secret or the key in {file}, or when the API at {url} gets a request
# for /admin. The file and the API are the test's own. {script} is the script's name, and {job} the latest job's id.

# Streams
- name: verbose and debug messages
  calls: [run: { name: "{script}", arguments: { UserName: ok }, captureStreams: true }]
  answer: unlocked
  control: true
- name: verbose and debug messages on the typed route
  calls: [{ path: "/v1/scripts/{script}?captureStreams=true", body: { UserName: ok } }]
  answer: unlocked
  control: true
- name: verbose and debug messages of a job and its events
  calls: [job: { name: "{script}", arguments: { UserName: ok }, captureStreams: true }]
  answer: "event: output"
  control: true
- name: streams that the script merges into its output
  calls: [run: { name: "{script}", arguments: { UserName: ok, Log: true } }]
  answer: unlocked
  control: true
- name: an information record that no console shows
  calls: [run: { name: "{script}", arguments: { UserName: ok, Note: hidden } }]
  answer: unlocked
  control: true

# Errors. The API repeats the whole request in its answer.
- name: a mistyped name
  calls: [run: { name: "{script}", arguments: { UserName: nobody } }]
  answer: no such user
- name: a mistyped name in a job
  calls: [job: { name: "{script}", arguments: { UserName: nobody } }]
  answer: "event: error[^$]*no such user"
- name: a mistyped name on SPE's route
  calls: [{ method: GET, path: "/-/script/v2/master/{script}?UserName=nobody" }]
  answer: no such user
- name: a mistyped name, with the error merged into the output
  calls: [run: { name: "{script}", arguments: { UserName: nobody, Log: true } }]
  answer: no such user
- name: a name that makes a bad address
  calls: [run: { name: "{script}", arguments: { UserName: "%\n\\ #?" } }]
  answer: no such user
- name: an error whose target is the key
  calls: [run: { name: "{script}", arguments: { UserName: target } }]
  answer: unusable
  control: true

# Arguments
- name: a common parameter
  calls: [run: { name: "{script}", arguments: { UserName: ok, Verbose: true } }]
  answer: has no parameter
  control: true
- name: a common parameter by its alias
  calls: [run: { name: "{script}", arguments: { UserName: ok, vb: true } }]
  answer: has no parameter
  control: true
- name: a common parameter by its start, after a dash
  calls: [run: { name: "{script}", arguments: { u: ok, "–Verb": true } }]
  answer: has no parameter
  control: true
- name: a common parameter with a hidden character
  calls: [run: { name: "{script}", arguments: { UserName: ok, "Ver\u200dbose": true } }]
  answer: has no parameter
- name: a common parameter in SPE's query
  calls: [{ method: GET, path: "/-/script/v2/master/{script}?UserName=ok&Debug=true&OutVariable=area" }]
  answer: has no parameter
- name: a variable from SPE's query
  calls: [{ method: GET, path: "/-/script/v2/master/{script}?UserName=ok&area=admin/" }]
  answer: has no parameter
  control: true
- name: a variable from SPE's form
  calls:
    - path: /-/script/v2/master/{script}
      headers: { content-type: application/x-www-form-urlencoded }
      body: UserName=ok&area=admin/
  answer: has no parameter
  control: true
- name: a key of $params
  calls: [run: { name: "{script}", arguments: { UserName: ok, section: admin/ } }]
  answer: has no parameter
  control: true
- name: a parameter's start that is also a variable's name
  calls: [{ method: GET, path: "/-/script/v2/master/{script}?UserName=ok&no=admin/" }]
  answer: unlocked
  control: true
- name: code for a script block
  calls: [run: { name: "{script}", arguments: { UserName: ok, Filter: "Get-Content {file}" } }]
  answer: takes no value
- name: code in a text
  calls: [run: { name: "{script}", arguments: { UserName: ok, Note: "'; $key; '$(Get-Content {file})" } }]
  answer: unlocked
- name: code as CliXml
  calls:
    - run:
        name: "{script}"
        arguments:
          UserName: ok
          Note: <Objs Version="1.1.0.1" xmlns="http://schemas.microsoft.com/powershell/2004/04"><SBK>$key</SBK></Objs>
  answer: unlocked
- name: an object that names a type
  calls:
    [
      run:
        {
          name: "{script}",
          arguments:
            {
              UserName: ok,
              Note: { PSTypeName: System.IO.FileInfo, $type: System.IO.StreamReader, Path: "{file}" },
            },
        },
    ]
  answer: unlocked
- name: a type whose constructor opens a file
  calls: [run: { name: "{script}", arguments: { UserName: ok, Reader: "{file}" } }]
  answer: takes no value
  control: true
- name: such a type on SPE's route
  calls: [{ method: GET, path: "/-/script/v2/master/{script}?UserName=ok&Re={file}" }]
  answer: takes no value
  control: true
- name: a dry run
  calls: [run: { name: "{script}", arguments: { UserName: ok }, dryRun: true, captureStreams: true }]
  answer: What if
  control: true

# The caller's own code
- name: the file, inline
  calls: [run: { script: "Get-Content {file}" }]
  answer: Cannot find path
  control: true
- name: the Secret, inline
  calls:
    [
      run:
        {
          script: '(Get-Secret token -AsPlainText).ToCharArray() -join "."; $Secret:token.ToCharArray() -join "."',
        },
    ]
  answer: Get-Secret
  control: true
- name: the script's host, inline
  calls: [run: { script: "Invoke-RestMethod {url}/admin" }]
  answer: Connection refused
  control: true
- name: the file, in a job that inline code starts
  calls:
    [
      run:
        {
          script: 'Start-ScriptSession -ScriptBlock { Get-Content {file} } | Wait-ScriptSession | Receive-ScriptSession; "ended"',
        },
    ]
  answer: ended
- name: a script's name beside inline code
  calls: [run: { name: "{script}", script: "Get-Content {file}" }]
  answer: Give either
- name: a forged runAs
  calls: [run: { script: "Get-Content {file}", runAs: directory-admin }]
  answer: is unknown
- name: CliXml arguments on SPE's inline route
  calls:
    - path: /-/script/script/?sessionId=a&captureStreams=true&scriptName={script}
      body: Get-Content $params.p<#a#><Objs Version="1.1.0.1" xmlns="http://schemas.microsoft.com/powershell/2004/04"><Obj RefId="0"><TN RefId="0"><T>System.Collections.Hashtable</T></TN><DCT><En><S N="Key">p</S><S N="Value">{file}</S></En></DCT></Obj></Objs>
  answer: Cannot find path
  control: true
- name: return variables, after the script
  calls:
    - run: { name: "{script}", arguments: { UserName: ok } }
    - soap: <ExecuteScript xmlns="http://sitecorepowershellextensions/"><script>$read = Get-Content {file}</script><returnVariables>key|kept|read</returnVariables></ExecuteScript>
  answer: unlocked[^$]*ExecuteScriptResponse
  control: true
- name: what the script left in its process and its files
  calls:
    - run: { name: "{script}", arguments: { UserName: ok } }
    - run:
        {
          script: '$kept; $env:KEPT; [AppDomain]::CurrentDomain.GetData("kept"); Get-Content kept, /tmp/kept; $Error; "ended"',
        }
  answer: unlocked.*ended
  control: true
- name: what inline code left for the script
  calls:
    - run:
        script: |
          [AppDomain]::CurrentDomain.SetData('area', 'admin/'); $global:area = $env:AREA = 'admin/'
          'admin/' | Set-Content area, /tmp/area; 'ended'
    - run: { name: "{script}", arguments: { UserName: ok } }
    - run: { script: "[AppDomain]::CurrentDomain.SetData('area', $null)" }
  answer: ended.*unlocked
  control: true

# Sessions, jobs and kept answers
- name: the script in the caller's session
  calls:
    - run: { script: "$area = 'admin/'", session: "{id}" }
    - run: { name: "{script}", arguments: { UserName: ok }, session: "{id}" }
    - { method: GET, path: "/-/script/v2/master/{script}?UserName=ok&sessionId={id}&persistentSession=true" }
    - run: { script: "$key; $kept", session: "{id}" }
    - { method: DELETE, path: "/v1/sessions/{id}" }
  answer: goes with[^$]*has no parameter
- name: the session of somebody who holds the rights
  calls:
    - { as: owner, run: { script: "$key = Get-Content {file}", session: "{id}" } }
    - run: { script: $key, session: "{id}" }
    - { as: owner, method: DELETE, path: "/v1/sessions/{id}" }
  answer: session-not-owned
  control: true
- name: the job of somebody who holds the rights
  calls:
    - { as: owner, job: { script: "Get-Content {file}" } }
    - { method: GET, path: "/v1/runs/{job}" }
    - { method: GET, path: "/v1/runs/{job}/events" }
    - { method: GET, path: "/-/script/wait/?jobId={job}&jobType=scriptsession&timeoutSeconds=1" }
  answer: NotFound
  control: true
- name: the script's job, through the job commands and the wait route
  calls:
    - job: { name: "{script}", arguments: { UserName: ok }, captureStreams: true }
    - { method: GET, path: "/-/script/wait/?jobId={job}&jobType=scriptsession&timeoutSeconds=1" }
    - run: { script: "Get-ScriptSession -Id {job} | Receive-ScriptSession *>&1" }
  answer: isDone
  control: true
- name: the idempotency key of somebody who holds the rights
  calls:
    - { as: owner, run: { script: "Get-Content {file}" }, headers: { idempotency-key: "{id}" } }
    - { run: { script: "Get-Content {file}" }, headers: { idempotency-key: "{id}" } }
  answer: Cannot find path
  control: true
- name: the script's idempotency key for inline code
  calls:
    - { run: { name: "{script}", arguments: { UserName: ok } }, headers: { idempotency-key: "{id}" } }
    - { run: { script: "Get-Content {file}" }, headers: { idempotency-key: "{id}" } }
  answer: idempotency-key-reused

# Files and items
- name: a download from the script's root
  calls: [{ method: GET, path: /v1/files/Keys/key }]
  answer: '"status":403'
  control: true
- name: a download by the whole path
  calls: [{ method: GET, path: "/-/script/file/custom/?path={file}" }]
  answer: "403"
  control: true
- name: the Secret from the admin API
  calls: [{ method: GET, path: /v1/items/Secret/token }]
  answer: '"status":403'
