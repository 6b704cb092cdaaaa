openapi: 3.1.0
info:
  title: pwshgate
  summary: Runs PowerShell for authenticated callers, under a policy and with an audit log.
  description: >-
    Paths and query names ignore letter case. A body may be sent with `Content-Encoding: gzip`. On any path,
    a request that reaches no route (400, 404, 405, 408, 431) is answered with a problem document.
  version: "1"
  license: { name: MIT, identifier: MIT }
servers: [{ url: / }]
tags:
  - { name: native, description: JSON in and out. }
  - { name: admin, description: "Items, their history, app tokens and the caller's own rights." }
  - { name: login, description: How a browser gets and ends its cookie. }
  - { name: spe, description: The routes that the SPE PowerShell module calls. }
  - { name: service, description: Health and this document. }
security: [{ bearer: [] }, { cookie: [], ownPage: [] }]

paths:
  /v1/runs:
    post:
      tags: [native]
      operationId: createRun
      summary: Run a script, and wait for its result or get a job
      parameters:
        - &prefer
          name: Prefer
          in: header
          description: With `respond-async` the script becomes a job, and the answer is 202.
          schema: { type: string }
        - &idempotencyKey
          name: Idempotency-Key
          in: header
          description: >-
            For 24 hours, the same request with the same key runs nothing, and gets the first result with the header
            `Idempotency-Replayed: true`.
          schema: { type: string, minLength: 1, maxLength: 255 }
      requestBody:
        required: true
        content:
          application/json:
            schema: { $ref: "#/components/schemas/RunRequest" }
            example: { script: "$params.n + 1", arguments: { n: 41 } }
      responses: &runResponses
        "200":
          description: The script ran to its end, with or without non-terminating errors.
          headers: &callHeaders
            X-Request-Id: { $ref: "#/components/headers/RequestId" }
            X-RateLimit-Limit: { $ref: "#/components/headers/RateLimit" }
            X-RateLimit-Remaining: { $ref: "#/components/headers/RateRemaining" }
            X-RateLimit-Reset: { $ref: "#/components/headers/RateReset" }
          content:
            application/json:
              schema: { $ref: "#/components/schemas/Run" }
        "202":
          description: The script passed the gate, and is queued as a job.
          headers:
            X-Request-Id: { $ref: "#/components/headers/RequestId" }
            Location: { required: true, schema: { type: string } }
            Preference-Applied: { required: true, schema: { type: string, const: respond-async } }
            Idempotency-Replayed: { schema: { type: string, const: "true" } }
            X-RateLimit-Limit: { $ref: "#/components/headers/RateLimit" }
            X-RateLimit-Remaining: { $ref: "#/components/headers/RateRemaining" }
            X-RateLimit-Reset: { $ref: "#/components/headers/RateReset" }
          content:
            application/json:
              schema:
                type: object
                required: [id, state]
                properties: { id: { type: string, format: uuid }, state: { const: queued } }
        "400":
          description: &badRequest The request or its arguments cannot be read.
          headers: *callHeaders
          content: &problem
            application/problem+json:
              schema: { $ref: "#/components/schemas/Problem" }
        "401":
          description: &unauthenticated The credentials were not accepted.
          headers: &challengeHeaders
            X-Request-Id: { $ref: "#/components/headers/RequestId" }
            WWW-Authenticate: { required: true, schema: { type: string, pattern: "^Bearer " } }
            X-SPE-AuthFailureReason:
              description: "`expired` and `disabled` speak of the key, and only to a good signature."
              required: true
              schema: { type: string, enum: [invalid, expired, disabled] }
          content: *problem
        "403":
          {
            description: &refused The caller or the script is refused.,
            headers: *callHeaders,
            content: *problem,
          }
        "404":
          {
            description: &unknownScript There is no such stored script.,
            headers: *callHeaders,
            content: *problem,
          }
        "409":
          {
            description: &tooManySessions The caller has too many sessions.,
            headers: *callHeaders,
            content: *problem,
          }
        "410": { description: &sessionEnded The session has ended., headers: *callHeaders, content: *problem }
        "413":
          {
            description: &tooLarge The body or the script is too large.,
            headers: *callHeaders,
            content: *problem,
          }
        "415":
          {
            description: &encoding The content encoding is not gzip.,
            headers: *callHeaders,
            content: *problem,
          }
        "422":
          description: The Idempotency-Key was sent with another request.
          headers: *callHeaders
          content: *problem
        "424":
          description: &failed A terminating error, a syntax error or a run limit. The body has the output so far.
          headers: *callHeaders
          content:
            application/problem+json:
              schema:
                allOf:
                  - $ref: "#/components/schemas/Problem"
                  - { type: object, required: [output, errors, streams] }
        "429":
          description: &limited The key's request limit is used up, or too many logins from this address failed.
          headers: &retryHeaders
            X-Request-Id: { $ref: "#/components/headers/RequestId" }
            Retry-After: { $ref: "#/components/headers/RetryAfter" }
            X-RateLimit-Limit: { $ref: "#/components/headers/RateLimit" }
            X-RateLimit-Remaining: { $ref: "#/components/headers/RateRemaining" }
            X-RateLimit-Reset: { $ref: "#/components/headers/RateReset" }
          content: *problem
        "500": { description: &internal The gateway failed., headers: *callHeaders, content: *problem }
        "502":
          {
            description: &lost The run was lost and may have had effects.,
            headers: *callHeaders,
            content: *problem,
          }
        "503":
          {
            description: &notRun The script was not run. It is safe to retry.,
            headers: *retryHeaders,
            content: *problem,
          }
    get:
      tags: [native]
      operationId: listRuns
      summary: List the caller's jobs, the newest first
      parameters:
        - $ref: "#/components/parameters/Limit"
        - $ref: "#/components/parameters/Cursor"
        - { name: state, in: query, schema: { $ref: "#/components/schemas/RunState" } }
      responses:
        "200":
          description: One page.
          headers: *callHeaders
          content:
            application/json:
              schema: { $ref: "#/components/schemas/RunPage" }
        "400": { description: *badRequest, headers: *callHeaders, content: *problem }
        "401": { description: *unauthenticated, headers: *challengeHeaders, content: *problem }
        "403": { description: *refused, headers: *callHeaders, content: *problem }
        "429": { description: *limited, headers: *retryHeaders, content: *problem }
        "503":
          {
            description: The gateway is busy or a part of it is away.,
            headers: *retryHeaders,
            content: *problem,
          }

  /v1/runs/{id}:
    parameters: [{ name: id, in: path, required: true, schema: { type: string } }]
    get:
      tags: [native]
      operationId: getRun
      summary: Read a job's state, and its result once it has ended
      responses:
        "200":
          description: The job.
          headers: *callHeaders
          content:
            application/json:
              schema: { $ref: "#/components/schemas/RunStatus" }
        "400": { description: *badRequest, headers: *callHeaders, content: *problem }
        "401": { description: *unauthenticated, headers: *challengeHeaders, content: *problem }
        "403": { description: *refused, headers: *callHeaders, content: *problem }
        "404": { description: The caller has no such job., headers: *callHeaders, content: *problem }
        "429": { description: *limited, headers: *retryHeaders, content: *problem }
        "503":
          {
            description: The gateway is busy or a part of it is away.,
            headers: *retryHeaders,
            content: *problem,
          }
    delete:
      tags: [native]
      operationId: deleteRun
      summary: Cancel a job and forget it
      responses:
        "204": { description: It is gone., headers: *callHeaders }
        "400": { description: *badRequest, headers: *callHeaders, content: *problem }
        "401": { description: *unauthenticated, headers: *challengeHeaders, content: *problem }
        "403": { description: *refused, headers: *callHeaders, content: *problem }
        "404": { description: The caller has no such job., headers: *callHeaders, content: *problem }
        "429": { description: *limited, headers: *retryHeaders, content: *problem }
        "503":
          {
            description: The gateway is busy or a part of it is away.,
            headers: *retryHeaders,
            content: *problem,
          }

  /v1/runs/{id}/cancel:
    parameters: [{ name: id, in: path, required: true, schema: { type: string } }]
    post:
      tags: [native]
      operationId: cancelRun
      summary: End a job
      responses:
        "200":
          description: Its state. A job that had ended stays as it was.
          headers: *callHeaders
          content:
            application/json:
              schema: { $ref: "#/components/schemas/RunStatus" }
        "400": { description: *badRequest, headers: *callHeaders, content: *problem }
        "401": { description: *unauthenticated, headers: *challengeHeaders, content: *problem }
        "403": { description: *refused, headers: *callHeaders, content: *problem }
        "404": { description: The caller has no such job., headers: *callHeaders, content: *problem }
        "429": { description: *limited, headers: *retryHeaders, content: *problem }
        "503":
          {
            description: The gateway is busy or a part of it is away.,
            headers: *retryHeaders,
            content: *problem,
          }

  /v1/runs/{id}/events:
    parameters: [{ name: id, in: path, required: true, schema: { type: string } }]
    get:
      tags: [native]
      operationId: followRun
      summary: Follow a job's records as server-sent events
      parameters:
        - { name: Last-Event-ID, in: header, description: Go on after this event., schema: { type: string } }
      responses:
        "200":
          description: The events output, error, verbose, debug, warning, information, progress and end, each with JSON as its data. That of information may have noNewline, hidden and the colours, as an entry of Order does.
          headers: *callHeaders
          content:
            text/event-stream:
              schema: { type: string }
        "204": { description: The listener has had the end event., headers: *callHeaders }
        "400": { description: *badRequest, headers: *callHeaders, content: *problem }
        "401": { description: *unauthenticated, headers: *challengeHeaders, content: *problem }
        "403": { description: *refused, headers: *callHeaders, content: *problem }
        "404": { description: The caller has no such job., headers: *callHeaders, content: *problem }
        "429": { description: *limited, headers: *retryHeaders, content: *problem }
        "503":
          {
            description: The gateway is busy or a part of it is away.,
            headers: *retryHeaders,
            content: *problem,
          }

  /v1/scripts:
    get:
      tags: [native]
      operationId: listScripts
      summary: List the stored scripts that the caller may run
      responses:
        "200":
          description: Only what the caller may run, and never a script's text.
          headers: *callHeaders
          content:
            application/json:
              schema:
                type: object
                required: [items, total]
                properties:
                  items: { type: array, items: { $ref: "#/components/schemas/ScriptDescription" } }
                  total: { type: integer }
        "400": { description: *badRequest, headers: *callHeaders, content: *problem }
        "401": { description: *unauthenticated, headers: *challengeHeaders, content: *problem }
        "403": { description: *refused, headers: *callHeaders, content: *problem }
        "429": { description: *limited, headers: *retryHeaders, content: *problem }
        "503": { description: *notRun, headers: *retryHeaders, content: *problem }

  /v1/scripts/{name}:
    parameters:
      - name: name
        in: path
        required: true
        description: The stored script. A slash in the name may be sent as it is.
        schema: { type: string, maxLength: 1024 }
    get:
      tags: [native]
      operationId: getScript
      summary: Describe a stored script's parameters
      responses:
        "200":
          description: Only what the caller may run, and never a script's text.
          headers: *callHeaders
          content:
            application/json:
              schema: { $ref: "#/components/schemas/ScriptDescription" }
        "400": { description: *badRequest, headers: *callHeaders, content: *problem }
        "401": { description: *unauthenticated, headers: *challengeHeaders, content: *problem }
        "403": { description: *refused, headers: *callHeaders, content: *problem }
        "404": { description: *unknownScript, headers: *callHeaders, content: *problem }
        "429": { description: *limited, headers: *retryHeaders, content: *problem }
        "503": { description: *notRun, headers: *retryHeaders, content: *problem }
    post:
      tags: [native]
      operationId: runScript
      summary: Check the arguments against the script's parameters, and run it
      parameters:
        - *prefer
        - *idempotencyKey
        - name: captureStreams
          in: query
          description: Turns the verbose and debug streams on.
          schema: { type: boolean, default: false }
      requestBody:
        description: A member for each parameter. An empty body passes none.
        content:
          application/json:
            schema: { type: object }
      responses: *runResponses

  /v1/openapi/scripts.json:
    get:
      tags: [native]
      operationId: getScriptsDocument
      summary: An OpenAPI document with an operation for each of the caller's scripts
      responses:
        "200":
          description: Only what the caller may run, and never a script's text.
          headers: *callHeaders
          content:
            application/json:
              schema: { type: object, required: [openapi, paths] }
        "400": { description: *badRequest, headers: *callHeaders, content: *problem }
        "401": { description: *unauthenticated, headers: *challengeHeaders, content: *problem }
        "403": { description: *refused, headers: *callHeaders, content: *problem }
        "429": { description: *limited, headers: *retryHeaders, content: *problem }
        "503": { description: *notRun, headers: *retryHeaders, content: *problem }

  /-/script/script/:
    post:
      tags: [spe]
      operationId: speInlineScript
      summary: Run an inline script, test the connection or clean up a session
      parameters:
        - name: sessionId
          in: query
          description: Chosen by the client. `<#sessionId#>` in the body separates the script from its arguments.
          schema: { type: string, maxLength: 256 }
        - name: outputFormat
          in: query
          schema: { type: string, enum: [clixml, json, raw], default: clixml }
        - name: rawOutput
          in: query
          description: Means `raw` when outputFormat is absent.
          schema: { type: boolean, default: false }
        - name: errorFormat
          in: query
          description: Whether errors in the `json` format are objects or messages.
          schema: { type: string, enum: [flat, structured], default: flat }
        - name: captureStreams
          in: query
          description: Verbose, debug, warning and information records join the output.
          schema: { type: boolean, default: false }
        - name: persistentSession
          in: query
          description: Keeps the runspace for later calls with this sessionId.
          schema: { type: boolean, default: false }
        - name: action
          in: query
          description: Runs no script, and needs no body.
          schema: { type: string, enum: [test, cleanup] }
      requestBody:
        description: The script, optionally followed by `<#sessionId#>` and a CliXml hashtable. Any content type.
        content:
          text/plain:
            schema: { type: string }
            example: Get-Date
      responses:
        "200":
          description: The script ran to its end, or the action was done.
          headers: &speRunHeaders
            X-Request-Id: { $ref: "#/components/headers/RequestId" }
            X-SPE-LanguageMode: { schema: { $ref: "#/components/schemas/LanguageMode" } }
            X-RateLimit-Limit: { $ref: "#/components/headers/RateLimit" }
            X-RateLimit-Remaining: { $ref: "#/components/headers/RateRemaining" }
            X-RateLimit-Reset: { $ref: "#/components/headers/RateReset" }
          content:
            text/plain: { schema: { type: string } }
            application/json:
              schema:
                oneOf:
                  - $ref: "#/components/schemas/SpeResult"
                  - $ref: "#/components/schemas/SpeConnection"
        "400":
          description: *badRequest
          headers: *callHeaders
          content: &speBody
            text/plain: { schema: { type: string } }
            application/json:
              schema: { $ref: "#/components/schemas/SpeResult" }
        "401": { description: *unauthenticated, headers: *challengeHeaders, content: *speBody }
        "403":
          description: *refused
          headers: &speRefusalHeaders
            X-Request-Id: { $ref: "#/components/headers/RequestId" }
            X-SPE-Restriction:
              { schema: { type: string, enum: [policy-blocked, command-blocked, session-not-owned] } }
            X-SPE-BlockedCommand: { $ref: "#/components/headers/EncodedText" }
            X-SPE-Policy: { $ref: "#/components/headers/EncodedText" }
            X-SPE-Profile: { $ref: "#/components/headers/EncodedText" }
            X-RateLimit-Limit: { $ref: "#/components/headers/RateLimit" }
            X-RateLimit-Remaining: { $ref: "#/components/headers/RateRemaining" }
            X-RateLimit-Reset: { $ref: "#/components/headers/RateReset" }
          content: *speBody
        "413": { description: *tooLarge, headers: *callHeaders, content: *speBody }
        "415": { description: *encoding, headers: *callHeaders, content: *speBody }
        "424": { description: *failed, headers: *speRunHeaders, content: *speBody }
        "429": { description: *limited, headers: *retryHeaders, content: *speBody }
        "409": { description: *tooManySessions, headers: *callHeaders, content: *speBody }
        "410": { description: *sessionEnded, headers: *callHeaders, content: *speBody }
        "502": { description: *lost, headers: *callHeaders, content: *speBody }
        "503": { description: *notRun, headers: *retryHeaders, content: *speBody }

  /v1/sessions:
    get:
      tags: [native]
      operationId: listSessions
      summary: List the caller's persistent sessions
      responses:
        "200":
          description: Oldest first.
          headers: *callHeaders
          content:
            application/json:
              schema:
                type: object
                required: [sessions]
                properties:
                  sessions:
                    type: array
                    items:
                      type: object
                      required: [id, createdAt, lastUsedAt]
                      properties:
                        id: { type: string }
                        createdAt: { type: string, format: date-time }
                        lastUsedAt: { type: string, format: date-time }
                        ended: { enum: [grantChanged, runLimit, leftBehind, workerLost, executorLost] }
        "401": { description: *unauthenticated, headers: *challengeHeaders, content: *problem }
        "403": { description: *refused, headers: *callHeaders, content: *problem }
        "429": { description: *limited, headers: *retryHeaders, content: *problem }
        "503": { description: *notRun, headers: *retryHeaders, content: *problem }

  /v1/sessions/{id}:
    delete:
      tags: [native]
      operationId: deleteSession
      summary: End a session and free its id
      parameters:
        - { name: id, in: path, required: true, schema: { type: string, maxLength: 256 } }
      responses:
        "204": { description: It is gone., headers: *callHeaders }
        "400": { description: *badRequest, headers: *callHeaders, content: *problem }
        "404": { description: There is no such session., headers: *callHeaders, content: *problem }
        "401": { description: *unauthenticated, headers: *challengeHeaders, content: *problem }
        "403": { description: *refused, headers: *callHeaders, content: *problem }
        "429": { description: *limited, headers: *retryHeaders, content: *problem }
        "503": { description: *notRun, headers: *retryHeaders, content: *problem }

  /-/script/v2/{database}/{name}:
    parameters:
      - { name: database, in: path, required: true, description: Ignored., schema: { type: string } }
      - name: name
        in: path
        required: true
        description: The stored script. A slash in the name may be sent as it is.
        schema: { type: string, maxLength: 1024 }
      - name: values
        in: query
        description: Each becomes an entry of $scriptArguments, and a variable.
        style: form
        explode: true
        schema: { type: object, additionalProperties: { type: string } }
    get:
      tags: [spe]
      operationId: speStoredScript
      summary: Run a stored script
      responses: &storedResponses
        "200":
          description: The output as console text, then one line for each error.
          headers: *speRunHeaders
          content: &text
            text/plain: { schema: { type: string } }
        "400": { description: *badRequest, headers: *callHeaders, content: *text }
        "401": { description: *unauthenticated, headers: *challengeHeaders, content: *text }
        "403": { description: *refused, headers: *speRefusalHeaders, content: *text }
        "404": { description: *unknownScript, headers: *callHeaders, content: *text }
        "413": { description: *tooLarge, headers: *callHeaders, content: *text }
        "415": { description: *encoding, headers: *callHeaders, content: *text }
        "424": { description: *failed, headers: *speRunHeaders, content: *text }
        "429": { description: *limited, headers: *retryHeaders, content: *text }
        "502": { description: *lost, headers: *callHeaders, content: *text }
        "503": { description: *notRun, headers: *retryHeaders, content: *text }
    post:
      tags: [spe]
      operationId: speStoredScriptWithBody
      summary: Run a stored script with a form, files or any other body
      requestBody:
        description: Form fields join the query's values. The body, or each multipart file, is in $requestStreams.
        content:
          application/x-www-form-urlencoded: { schema: { type: object } }
          multipart/form-data: { schema: { type: object } }
          "*/*": {}
      responses: *storedResponses
  /-/script/wait/:
    get:
      tags: [spe]
      operationId: speWait
      summary: Wait until a job ends or has new stream records
      parameters:
        - { name: jobId, in: query, required: true, schema: { type: string, maxLength: 256 } }
        - {
            name: sessionId,
            in: query,
            description: Tells one caller's waiters apart.,
            schema: { type: string, maxLength: 256 },
          }
        - {
            name: jobType,
            in: query,
            description: No sitecore job is ever found.,
            schema: { enum: [scriptsession, sitecore] },
          }
        - {
            name: timeoutSeconds,
            in: query,
            description: Held between 1 and 60.,
            schema: { type: integer, default: 30 },
          }
        - {
            name: cursor,
            in: query,
            description: From an earlier answer for this job.,
            schema: { type: string },
          }
      responses:
        "200":
          description: The job's status and all records after the cursor. An unknown job is NotFound and done.
          headers: *callHeaders
          content:
            application/json:
              schema:
                type: object
                required:
                  [
                    isDone,
                    status,
                    name,
                    elapsedSeconds,
                    streams,
                    cursor,
                    droppedCount,
                    droppedRate,
                    droppedSize,
                    truncatedCount,
                  ]
                properties:
                  isDone: { type: boolean }
                  status: { enum: [Pending, Busy, Idle, NotFound] }
                  state: { enum: [queued, running, completed, failed, cancelled, lost, notRun] }
                  name: { type: string, description: The job's id. }
                  elapsedSeconds: { type: integer, description: How long this wait was held. }
                  streams:
                    type: array
                    items:
                      type: object
                      required: [stream, sequence, timeUtc]
                      properties:
                        stream: { enum: [verbose, information, warning, error, progress] }
                        sequence: { type: integer }
                        timeUtc: { type: string, format: date-time }
                  cursor: { type: string }
                  droppedCount: { const: 0 }
                  droppedRate: { const: 0 }
                  droppedSize: { const: 0 }
                  truncatedCount: { const: 0 }
        "400": { description: *badRequest, headers: *callHeaders, content: *text }
        "401": { description: *unauthenticated, headers: *challengeHeaders, content: *text }
        "403": { description: *refused, headers: *speRefusalHeaders, content: *text }
        "429": { description: *limited, headers: *retryHeaders, content: *text }
        "503": { description: The job cannot be read now., headers: *retryHeaders, content: *text }

  /v1/items/{kind}:
    parameters:
      - $ref: "#/components/parameters/Kind"
    get:
      tags: [admin]
      operationId: listItems
      summary: List the items of a kind, by name
      x-needs: Reader
      parameters:
        - $ref: "#/components/parameters/Limit"
        - $ref: "#/components/parameters/Cursor"
      responses:
        "200":
          description: One page.
          headers: *callHeaders
          content: { application/json: { schema: { $ref: "#/components/schemas/ItemPage" } } }
        "400": &admin400
          description: The request cannot be read. For a body with mistakes, `faults` lists them all.
          headers: *callHeaders
          content: *problem
        "401": &admin401
          description: *unauthenticated
          headers: *challengeHeaders
          content: *problem
        "403": &admin403
          description: The caller lacks the role or the kind of login.
          headers: *callHeaders
          content: *problem
        "404": &admin404
          description: There is no such kind, item or token.
          headers: *callHeaders
          content: *problem
        "429": &admin429
          description: *limited
          headers: *retryHeaders
          content: *problem
        "500": &admin500
          description: *internal
          headers: *callHeaders
          content: *problem
        "502": &admin502
          description: The answer was lost. A change may have been made.
          headers: *callHeaders
          content: *problem
        "503": &admin503
          description: Nothing was changed. It is safe to retry.
          headers: *retryHeaders
          content: *problem

  /v1/items/{kind}/{name}:
    parameters:
      - $ref: "#/components/parameters/Kind"
      - $ref: "#/components/parameters/Name"
      - $ref: "#/components/parameters/Issuer"
    get:
      tags: [admin]
      operationId: getItem
      summary: Read an item
      x-needs: Reader
      responses:
        "200":
          description: The item, without its secrets.
          headers: &itemHeaders
            ETag: { $ref: "#/components/headers/ETag" }
            X-Request-Id: { $ref: "#/components/headers/RequestId" }
            X-RateLimit-Limit: { $ref: "#/components/headers/RateLimit" }
            X-RateLimit-Remaining: { $ref: "#/components/headers/RateRemaining" }
            X-RateLimit-Reset: { $ref: "#/components/headers/RateReset" }
          content: { application/json: { schema: { $ref: "#/components/schemas/ItemView" } } }
        "400": *admin400
        "401": *admin401
        "403": *admin403
        "404": *admin404
        "409":
          description: Several identities have this name.
          headers: *callHeaders
          content: *problem
        "429": *admin429
        "500": *admin500
        "502": *admin502
        "503": *admin503
    put:
      tags: [admin]
      operationId: putItem
      summary: Create, change or rename an item
      description: >-
        Another name in the body renames the item. An Operator writes only scripts that nothing approves or trusts.
      x-needs: Operator
      parameters:
        - $ref: "#/components/parameters/IfMatch"
        - { name: If-None-Match, in: header, description: Only create., schema: { const: "*" } }
      requestBody:
        content: { application/json: { schema: { $ref: "#/components/schemas/Item" } } }
      responses:
        "200":
          description: It was changed, or was so already.
          headers: *itemHeaders
          content: { application/json: { schema: { $ref: "#/components/schemas/WrittenItem" } } }
        "201":
          description: It was created.
          headers: *itemHeaders
          content: { application/json: { schema: { $ref: "#/components/schemas/WrittenItem" } } }
        "400": *admin400
        "401": *admin401
        "403": *admin403
        "404": *admin404
        "409": &admin409
          description: A file decides this, the name is taken or ambiguous, no administrator would be left, or the user has too many tokens.
          headers: *callHeaders
          content: *problem
        "412": &admin412
          description: The item has changed since it was read.
          headers: *callHeaders
          content: *problem
        "413": &admin413
          description: The body is too large.
          headers: *callHeaders
          content: *problem
        "415": &admin415
          description: *encoding
          headers: *callHeaders
          content: *problem
        "428": &admin428
          description: The item exists, and If-Match is missing.
          headers: *callHeaders
          content: *problem
        "429": *admin429
        "500": *admin500
        "502": *admin502
        "503": *admin503
    delete:
      tags: [admin]
      operationId: deleteItem
      summary: Remove an item
      x-needs: Operator
      parameters:
        - $ref: "#/components/parameters/IfMatch"
      responses:
        "204":
          description: It is gone.
          headers: *callHeaders
        "400": *admin400
        "401": *admin401
        "403": *admin403
        "404": *admin404
        "409": *admin409
        "412": *admin412
        "428": *admin428
        "429": *admin429
        "500": *admin500
        "502": *admin502
        "503": *admin503

  /v1/script-files/{id}:
    get:
      tags: [admin]
      operationId: getScriptFile
      summary: Read a file that a script includes
      x-needs: Reader
      parameters:
        - { name: id, in: path, required: true, description: The file's sha256., schema: { type: string } }
      responses:
        "200":
          description: Its bytes.
          headers: *callHeaders
          content:
            application/json:
              schema:
                type: object
                required: [sha256, size, base64]
                properties: { sha256: { type: string }, size: { type: integer }, base64: { type: string } }
        "400": *admin400
        "401": *admin401
        "403": *admin403
        "404": *admin404
        "429": *admin429
        "500": *admin500
        "502": *admin502
        "503": *admin503

  /v1/apply:
    post:
      tags: [admin]
      operationId: applyItems
      summary: Write many items, all or none
      x-needs: Administrator
      requestBody:
        content: { application/json: { schema: { $ref: "#/components/schemas/ApplyRequest" } } }
      responses:
        "200":
          description: What was done, or would be.
          headers: *callHeaders
          content: { application/json: { schema: { $ref: "#/components/schemas/Applied" } } }
        "400": *admin400
        "401": *admin401
        "403": *admin403
        "409": *admin409
        "413": *admin413
        "415": *admin415
        "429": *admin429
        "500": *admin500
        "502": *admin502
        "503": *admin503

  /v1/keys/{name}/rotate:
    parameters:
      - $ref: "#/components/parameters/Name"
    post:
      tags: [admin]
      operationId: rotateKey
      summary: Give a key a new secret
      x-needs: Administrator
      parameters:
        - $ref: "#/components/parameters/IfMatch"
      requestBody:
        content: { application/json: { schema: { $ref: "#/components/schemas/RotateRequest" } } }
      responses:
        "200":
          description: The key, with its new sharedSecret.
          headers: *itemHeaders
          content: { application/json: { schema: { $ref: "#/components/schemas/WrittenItem" } } }
        "400": *admin400
        "401": *admin401
        "403": *admin403
        "404": *admin404
        "409": *admin409
        "412": *admin412
        "413": *admin413
        "415": *admin415
        "429": *admin429
        "500": *admin500
        "502": *admin502
        "503": *admin503

  /v1/history:
    get:
      tags: [admin]
      operationId: getHistory
      summary: List changes, newest first
      x-needs: Reader
      parameters:
        - { name: kind, in: query, schema: { $ref: "#/components/schemas/Kind" } }
        - { name: name, in: query, schema: { type: string } }
        - $ref: "#/components/parameters/Issuer"
        - $ref: "#/components/parameters/Limit"
        - $ref: "#/components/parameters/Cursor"
      responses:
        "200":
          description: One page, of at most 200.
          headers: *callHeaders
          content: { application/json: { schema: { $ref: "#/components/schemas/HistoryPage" } } }
        "400": *admin400
        "401": *admin401
        "403": *admin403
        "404": *admin404
        "429": *admin429
        "500": *admin500
        "502": *admin502
        "503": *admin503

  /v1/status:
    get:
      tags: [admin]
      operationId: getStatus
      summary: Replicas, pools, backlogs and the last hour's calls
      x-needs: Reader
      responses:
        "200":
          description: The replicas that answered within 2 seconds.
          headers: *callHeaders
          content: { application/json: { schema: { $ref: "#/components/schemas/Status" } } }
        "400": *admin400
        "401": *admin401
        "403": *admin403
        "429": *admin429
        "500": *admin500
        "502": *admin502
        "503": *admin503

  /v1/stores:
    get:
      tags: [admin]
      operationId: listStores
      summary: Each shared store's use, by caller
      x-needs: Administrator
      responses:
        "200":
          description: The stores. It reads each through, so do not poll it.
          headers: *callHeaders
          content: { application/json: { schema: { $ref: "#/components/schemas/Stores" } } }
        "400": *admin400
        "401": *admin401
        "403": *admin403
        "429": *admin429
        "500": *admin500
        "502": *admin502
        "503": *admin503

  /v1/stores/{store}/{caller}:
    parameters:
      - { name: store, in: path, required: true, schema: { $ref: "#/components/schemas/StoreName" } }
      - name: caller
        in: path
        required: true
        description: A caller's id from GET /v1/stores.
        schema: { type: string }
    get:
      tags: [admin]
      operationId: listHoldings
      summary: List what a caller has in a store, oldest first
      x-needs: Administrator
      parameters:
        - $ref: "#/components/parameters/Limit"
        - $ref: "#/components/parameters/Cursor"
      responses:
        "200":
          description: One page.
          headers: *callHeaders
          content: { application/json: { schema: { $ref: "#/components/schemas/HoldingPage" } } }
        "400": *admin400
        "401": *admin401
        "403": *admin403
        "404": *admin404
        "429": *admin429
        "500": *admin500
        "502": *admin502
        "503": *admin503
    delete:
      tags: [admin]
      operationId: removeHoldings
      summary: Remove what a caller has in a store
      description: Give either id or all. The key of a removed answer stays, so a retry gets 502 and runs nothing.
      x-needs: Administrator
      parameters:
        - { name: id, in: query, description: One. An unfinished job is cancelled., schema: { type: string } }
        - { name: all, in: query, description: All but unfinished jobs., schema: { enum: ["true"] } }
      responses:
        "200":
          description: What was removed.
          headers: *callHeaders
          content: { application/json: { schema: { $ref: "#/components/schemas/Removal" } } }
        "400": *admin400
        "401": *admin401
        "403": *admin403
        "404": *admin404
        "429": *admin429
        "500": *admin500
        "502": *admin502
        "503": *admin503

  /v1/audit:
    get:
      tags: [admin]
      operationId: readAudit
      summary: Read audit records
      description: One call looks at 5,000 records at most, so a filtered page may be short or empty while `more` is true. Send the same filters with each cursor.
      x-needs: Reader
      parameters:
        - $ref: "#/components/parameters/Limit"
        - $ref: "#/components/parameters/Cursor"
        - { name: format, in: query, schema: { enum: [pwshgate, ocsf, ecs], default: pwshgate } }
        - {
            name: order,
            in: query,
            description: Which come first. A cursor keeps its order.,
            schema: { enum: [oldest, newest], default: oldest },
          }
        - {
            name: wait,
            in: query,
            description: Seconds to wait for a record that is not of a read of the audit. For oldest first.,
            schema: { type: integer, minimum: 0, maximum: 20, default: 0 },
          }
        - {
            name: reads,
            in: query,
            description: Whether to include the records that calls of this route make.,
            schema: { type: boolean, default: true },
          }
        - { name: user, in: query, description: In any letter case., schema: { type: string } }
        - {
            name: apiKey,
            in: query,
            description: "The key's name, in any letter case.",
            schema: { type: string },
          }
        - { name: action, in: query, schema: { type: string } }
        - { name: requestId, in: query, schema: { type: string } }
        - {
            name: since,
            in: query,
            description: "A date in UTC, or a time with its zone. Inclusive.",
            schema: { type: string },
          }
        - { name: until, in: query, description: The same. Exclusive., schema: { type: string } }
      responses:
        "200":
          description: One page.
          headers: *callHeaders
          content: { application/json: { schema: { $ref: "#/components/schemas/AuditPage" } } }
        "400": *admin400
        "401": *admin401
        "403": *admin403
        "410":
          {
            description: The stream no longer has the records at this cursor.,
            headers: *callHeaders,
            content: *problem,
          }
        "429": *admin429
        "500": *admin500
        "502": *admin502
        "503": *admin503

  /v1/login:
    get:
      tags: [login]
      operationId: getLogin
      summary: Whether this browser is signed in, and the providers to sign in with
      security: &ownPage [{ ownPage: [] }]
      responses:
        "200":
          description: The answer, whichever it is.
          headers: *callHeaders
          content:
            application/json:
              schema:
                type: object
                required: [signedIn, providers]
                properties:
                  signedIn: { type: boolean }
                  providers:
                    type: array
                    items: { type: object, properties: { issuer: { type: string }, label: { type: string } } }
        "403": &crossSite
          description: The request is not from the gateway's own page.
          headers: *callHeaders
          content: *problem
        "503": *admin503
    post:
      tags: [login]
      operationId: signIn
      summary: Sign in with a password
      security: *ownPage
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              required: [user, password]
              properties: { user: { type: string }, password: { type: string } }
      responses:
        "204": { description: Set-Cookie has the login., headers: *callHeaders }
        "400": *admin400
        "401": *admin401
        "403": *crossSite
        "413": *admin413
        "415": *admin415
        "429": *admin429
        "503": *admin503
    delete:
      tags: [login]
      operationId: signOut
      summary: End this browser's login, on every replica
      security: *ownPage
      responses:
        "204": { description: "It has ended, or there was none.", headers: *callHeaders }
        "403": *crossSite
        "503": *admin503

  /v1/login/provider:
    post:
      tags: [login]
      operationId: startProviderSignIn
      summary: Begin the code flow with an identity provider
      security: *ownPage
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              required: [issuer, returnTo]
              properties:
                issuer: { type: string }
                returnTo: { type: string, pattern: ^/console/ }
      responses:
        "200":
          description: Where to send the browser.
          headers: *callHeaders
          content:
            application/json:
              schema: { type: object, required: [url], properties: { url: { type: string } } }
        "400": *admin400
        "403": *crossSite
        "413": *admin413
        "415": *admin415
        "503": *admin503

  /v1/login/callback:
    get:
      tags: [login]
      operationId: finishProviderSignIn
      summary: The redirect URI to register with a provider
      security: []
      responses:
        "303":
          description: To `returnTo` with the login's cookie, or to the console with `failed` in the query.
          headers: *callHeaders

  /v1/me:
    get:
      tags: [admin]
      operationId: getMe
      summary: The caller's claims, roles and grant
      x-needs: anyone
      responses:
        "200":
          description: Who the caller is, and what they may run.
          headers: *callHeaders
          content: { application/json: { schema: { $ref: "#/components/schemas/Me" } } }
        "400": *admin400
        "401": *admin401
        "403": *admin403
        "429": *admin429
        "500": *admin500
        "502": *admin502
        "503": *admin503

  /v1/explain:
    post:
      tags: [admin]
      operationId: explainAccess
      summary: Whether a caller may run a script, and why
      description: Nothing is run. Any caller may ask about itself. To name a caller, and to get files, lines and a fix, takes Reader.
      x-needs: anyone
      requestBody:
        content: { application/json: { schema: { $ref: "#/components/schemas/AccessQuestion" } } }
      responses:
        "200":
          description: The decision, whichever it is.
          headers: *callHeaders
          content: { application/json: { schema: { $ref: "#/components/schemas/Explanation" } } }
        "400": *admin400
        "401": *admin401
        "403": *admin403
        "413": *admin413
        "415": *admin415
        "429": *admin429
        "500": *admin500
        "502": *admin502
        "503": *admin503

  /v1/explain/callers:
    post:
      tags: [admin]
      operationId: explainCallers
      summary: Who can run a script, use a secret or reach a host
      x-needs: Reader
      requestBody:
        content: { application/json: { schema: { $ref: "#/components/schemas/CallersQuestion" } } }
      responses:
        "200":
          description: The runs that they can cause.
          headers: *callHeaders
          content: { application/json: { schema: { $ref: "#/components/schemas/CallersAnswer" } } }
        "400": *admin400
        "401": *admin401
        "403": *admin403
        "413": *admin413
        "415": *admin415
        "429": *admin429
        "500": *admin500
        "502": *admin502
        "503": *admin503

  /v1/explain/policy:
    post:
      tags: [admin]
      operationId: suggestPolicy
      summary: The least policy under which scripts run
      x-needs: Reader
      requestBody:
        content: { application/json: { schema: { $ref: "#/components/schemas/PolicyQuestion" } } }
      responses:
        "200":
          description: The policy. Nothing is stored.
          headers: *callHeaders
          content: { application/json: { schema: { $ref: "#/components/schemas/Suggestion" } } }
        "400": *admin400
        "401": *admin401
        "403": *admin403
        "413": *admin413
        "415": *admin415
        "429": *admin429
        "500": *admin500
        "502": *admin502
        "503": *admin503

  /v1/me/password:
    put:
      tags: [admin]
      operationId: changePassword
      summary: Change a local identity's own password
      x-needs: user
      requestBody:
        content: { application/json: { schema: { $ref: "#/components/schemas/PasswordRequest" } } }
      responses:
        "200":
          description: It is changed.
          headers: *callHeaders
          content: { application/json: { schema: { $ref: "#/components/schemas/Warned" } } }
        "400": *admin400
        "401": *admin401
        "403": *admin403
        "404": *admin404
        "409": *admin409
        "413": *admin413
        "415": *admin415
        "429": *admin429
        "500": *admin500
        "502": *admin502
        "503": *admin503

  /v1/tokens:
    get:
      tags: [admin]
      operationId: listTokens
      summary: List the caller's app tokens, or for an Administrator all
      x-needs: user
      parameters:
        - $ref: "#/components/parameters/Limit"
        - $ref: "#/components/parameters/Cursor"
      responses:
        "200":
          description: One page, oldest first.
          headers: *callHeaders
          content: { application/json: { schema: { $ref: "#/components/schemas/TokenPage" } } }
        "400": *admin400
        "401": *admin401
        "403": *admin403
        "429": *admin429
        "500": *admin500
        "502": *admin502
        "503": *admin503
    post:
      tags: [admin]
      operationId: grantToken
      summary: Grant an app token
      x-needs: user
      requestBody:
        content: { application/json: { schema: { $ref: "#/components/schemas/TokenRequest" } } }
      responses:
        "201":
          description: The token, shown only here.
          headers: *callHeaders
          content: { application/json: { schema: { $ref: "#/components/schemas/GrantedToken" } } }
        "400": *admin400
        "401": *admin401
        "403": *admin403
        "409": *admin409
        "413": *admin413
        "415": *admin415
        "429": *admin429
        "500": *admin500
        "502": *admin502
        "503": *admin503

  /v1/tokens/{id}:
    parameters:
      - { name: id, in: path, required: true, schema: { type: string } }
    delete:
      tags: [admin]
      operationId: revokeToken
      summary: Revoke an app token
      x-needs: user
      responses:
        "204":
          description: It works no more.
          headers: *callHeaders
        "400": *admin400
        "401": *admin401
        "403": *admin403
        "404": *admin404
        "429": *admin429
        "500": *admin500
        "502": *admin502
        "503": *admin503

  /v1/files/{root}/{path}:
    parameters:
      - &root {
          name: root,
          in: path,
          required: true,
          description: "A name in fileRoots, or custom.",
          schema: { type: string },
        }
      - &itemPath {
          name: path,
          in: path,
          required: true,
          description: May hold slashes.,
          schema: { type: string },
        }
    get:
      tags: [native]
      operationId: getFile
      summary: Download a file
      responses: &downloadResponses
        "200": &download
          description: The content. Its type follows from its extension.
          headers:
            X-Request-Id: { $ref: "#/components/headers/RequestId" }
            X-RateLimit-Limit: { $ref: "#/components/headers/RateLimit" }
            X-RateLimit-Remaining: { $ref: "#/components/headers/RateRemaining" }
            X-RateLimit-Reset: { $ref: "#/components/headers/RateReset" }
            Content-Disposition: { required: true, schema: { type: string, pattern: '; filename="[^"]*"$' } }
            X-Media-Id: { description: A blob's GUID., schema: { type: string } }
            X-Media-Version: { description: Counts a blob's uploads., schema: { type: integer } }
          content: &bytes
            application/octet-stream:
              schema: { type: string }
        "400": { description: The path or the body cannot be read., headers: *callHeaders, content: *problem }
        "401":
          { description: The credentials were not accepted., headers: *challengeHeaders, content: *problem }
        "403": { description: The transfer or its path is refused., headers: *callHeaders, content: *problem }
        "404": { description: There is no such file or blob., headers: *callHeaders, content: *problem }
        "429": { description: The request limit is used up., headers: *retryHeaders, content: *problem }
        "500": { description: The gateway failed., headers: *callHeaders, content: *problem }
        "503":
          {
            description: Nothing was transferred. It is safe to retry.,
            headers: *retryHeaders,
            content: *problem,
          }
    put:
      tags: [native]
      operationId: putFile
      summary: Create or replace a file, whole or not at all
      requestBody: { content: *bytes }
      responses: &uploadResponses
        "200": &uploaded
          description: What was stored.
          headers: *callHeaders
          content:
            application/json:
              schema: { $ref: "#/components/schemas/Uploaded" }
        "400": { description: The path or the body cannot be read., headers: *callHeaders, content: *problem }
        "401":
          { description: The credentials were not accepted., headers: *challengeHeaders, content: *problem }
        "403": { description: The transfer or its path is refused., headers: *callHeaders, content: *problem }
        "404": { description: There is no such file or blob., headers: *callHeaders, content: *problem }
        "409":
          { description: Something else than a file has this path., headers: *callHeaders, content: *problem }
        "413": { description: The upload is too large., headers: *callHeaders, content: *problem }
        "415": { description: The content encoding is not gzip., headers: *callHeaders, content: *problem }
        "429": { description: The request limit is used up., headers: *retryHeaders, content: *problem }
        "500": { description: The gateway failed., headers: *callHeaders, content: *problem }
        "502": { description: The upload may have been stored., headers: *callHeaders, content: *problem }
        "503":
          {
            description: Nothing was transferred. It is safe to retry.,
            headers: *retryHeaders,
            content: *problem,
          }
        "507": { description: There is no room., headers: *callHeaders, content: *problem }

  /v1/media/{path}:
    parameters: [*itemPath]
    get:
      tags: [native]
      operationId: getMedia
      summary: Download a blob by its path, with or without the extension, or by its GUID
      responses: *downloadResponses
    put:
      tags: [native]
      operationId: putMedia
      summary: Create or replace a blob
      parameters:
        - {
            name: unpack,
            in: query,
            description: Unpacks a zip into the path's folder.,
            schema: { type: boolean, default: false },
          }
        - {
            name: skipExisting,
            in: query,
            description: Replaces nothing.,
            schema: { type: boolean, default: false },
          }
      requestBody: { content: *bytes }
      responses: *uploadResponses

  /-/script/file/{root}/:
    parameters:
      - *root
      - { name: path, in: query, description: With either kind of slash., schema: { type: string } }
    get:
      tags: [spe]
      operationId: speDownloadFile
      summary: Download a file
      responses: &speDownloadResponses
        "200": *download
        "400":
          {
            description: The path or the body cannot be read.,
            headers: *callHeaders,
            content: &transferRefusal { text/plain: { schema: { type: string } } },
          }
        "401":
          {
            description: The credentials were not accepted.,
            headers: *challengeHeaders,
            content: *transferRefusal,
          }
        "403":
          {
            description: The transfer or its path is refused.,
            headers: *callHeaders,
            content: *transferRefusal,
          }
        "404":
          { description: There is no such file or blob., headers: *callHeaders, content: *transferRefusal }
        "429":
          { description: The request limit is used up., headers: *retryHeaders, content: *transferRefusal }
        "500": { description: The gateway failed., headers: *callHeaders, content: *transferRefusal }
        "503":
          {
            description: Nothing was transferred. It is safe to retry.,
            headers: *retryHeaders,
            content: *transferRefusal,
          }
    post:
      tags: [spe]
      operationId: speUploadFile
      summary: Create or replace a file
      requestBody: &bytesOrForm
        content:
          application/octet-stream:
            schema: { type: string }
          multipart/form-data:
            schema: { type: object }
      responses: &speUploadResponses
        "200": *uploaded
        "400":
          {
            description: The path or the body cannot be read.,
            headers: *callHeaders,
            content: *transferRefusal,
          }
        "401":
          {
            description: The credentials were not accepted.,
            headers: *challengeHeaders,
            content: *transferRefusal,
          }
        "403":
          {
            description: The transfer or its path is refused.,
            headers: *callHeaders,
            content: *transferRefusal,
          }
        "404":
          { description: There is no such file or blob., headers: *callHeaders, content: *transferRefusal }
        "409":
          {
            description: Something else than a file has this path.,
            headers: *callHeaders,
            content: *transferRefusal,
          }
        "413": { description: The upload is too large., headers: *callHeaders, content: *transferRefusal }
        "415":
          { description: The content encoding is not gzip., headers: *callHeaders, content: *transferRefusal }
        "429":
          { description: The request limit is used up., headers: *retryHeaders, content: *transferRefusal }
        "500": { description: The gateway failed., headers: *callHeaders, content: *transferRefusal }
        "502":
          { description: The upload may have been stored., headers: *callHeaders, content: *transferRefusal }
        "503":
          {
            description: Nothing was transferred. It is safe to retry.,
            headers: *retryHeaders,
            content: *transferRefusal,
          }
        "507": { description: There is no room., headers: *callHeaders, content: *transferRefusal }

  /-/script/file:
    get:
      {
        tags: [spe],
        operationId: speDownloadWithoutRoot,
        summary: Always refused,
        responses: *speDownloadResponses,
      }
    post:
      {
        tags: [spe],
        operationId: speUploadWithoutRoot,
        summary: Always refused,
        responses: *speUploadResponses,
      }

  /-/script/media/{database}/{path}:
    parameters:
      - { name: database, in: path, required: true, description: Ignored., schema: { type: string } }
      - *itemPath
    get:
      tags: [spe]
      operationId: speDownloadMedia
      summary: Download a blob
      responses: *speDownloadResponses
    post:
      tags: [spe]
      operationId: speUploadMedia
      summary: Create or replace blobs
      parameters:
        - {
            name: skipunpack,
            in: query,
            description: Keeps a zip whole.,
            schema: { type: boolean, default: false },
          }
        - {
            name: skipexisting,
            in: query,
            description: Replaces nothing.,
            schema: { type: boolean, default: false },
          }
      requestBody: *bytesOrForm
      responses: *speUploadResponses

  /-/PowerShell/RemoteAutomation.asmx:
    get:
      tags: [spe]
      operationId: soapDescription
      summary: Get the WSDL, with ?WSDL
      security: []
      responses: &wsdlResponses
        "200":
          {
            description: The WSDL.,
            headers: *callHeaders,
            content: &xml { text/xml: { schema: { type: string } } },
          }
        "500": &soapFault
          description: A SOAP fault. Its detail has the error's code and status.
          headers:
            X-Request-Id: { $ref: "#/components/headers/RequestId" }
            X-RateLimit-Limit: { $ref: "#/components/headers/RateLimit" }
            X-RateLimit-Remaining: { $ref: "#/components/headers/RateRemaining" }
            X-RateLimit-Reset: { $ref: "#/components/headers/RateReset" }
            Retry-After: { schema: { type: integer } }
            WWW-Authenticate: { schema: { type: string } }
            X-SPE-AuthFailureReason: { schema: { type: string } }
            X-SPE-LanguageMode: { schema: { $ref: "#/components/schemas/LanguageMode" } }
            X-SPE-Restriction: { schema: { type: string } }
            X-SPE-BlockedCommand: { $ref: "#/components/headers/EncodedText" }
            X-SPE-Policy: { $ref: "#/components/headers/EncodedText" }
            X-SPE-Profile: { $ref: "#/components/headers/EncodedText" }
          content: *xml
    post:
      tags: [spe]
      operationId: soapCall
      summary: Call a SOAP 1.1 operation
      security: [{}, { bearer: [] }]
      requestBody: { required: true, content: *xml }
      responses:
        "200": { description: The operation's result., headers: *speRunHeaders, content: *xml }
        "401": *soapFault
        "403": *soapFault
        "429": *soapFault
        "500": *soapFault
        "503": *soapFault

  /sitecore modules/PowerShell/Services/RemoteAutomation.asmx:
    get:
      tags: [spe]
      operationId: soapDescriptionAtModulePath
      summary: Get the WSDL, with ?WSDL
      security: []
      responses: *wsdlResponses
    post:
      tags: [spe]
      operationId: soapCallAtModulePath
      summary: Call a SOAP 1.1 operation
      security: [{}, { bearer: [] }]
      requestBody: { required: true, content: *xml }
      responses:
        "200": { description: The operation's result., headers: *speRunHeaders, content: *xml }
        "401": *soapFault
        "403": *soapFault
        "429": *soapFault
        "500": *soapFault
        "503": *soapFault

  /healthz:
    get:
      tags: [service]
      operationId: getHealth
      summary: Whether this ingress is alive
      security: []
      responses:
        "200":
          description: It is.
          headers: &plainHeaders
            X-Request-Id: { $ref: "#/components/headers/RequestId" }
          content:
            application/json:
              schema: { type: object, required: [status], properties: { status: { const: alive } } }

  /readyz:
    get:
      tags: [service]
      operationId: getReadiness
      summary: Whether a script can run
      security: []
      responses:
        "200":
          description: It can.
          headers: *plainHeaders
          content:
            application/json:
              schema: { type: object, required: [status], properties: { status: { const: ready } } }
        "503":
          description: It cannot. `missing` names the parts.
          headers:
            X-Request-Id: { $ref: "#/components/headers/RequestId" }
            Retry-After: { $ref: "#/components/headers/RetryAfter" }
          content: *problem

  /v1/openapi.json:
    get:
      tags: [service]
      operationId: getOpenApi
      summary: This document
      security: []
      responses: &documentResponses
        "200":
          description: The OpenAPI document.
          headers: *plainHeaders
          content:
            application/json:
              schema: { type: object, required: [openapi, info, paths] }

  /openapi.json:
    get:
      tags: [service]
      operationId: getOpenApiAtRoot
      summary: This document, where tools look for it
      security: []
      responses: *documentResponses

components:
  securitySchemes:
    bearer:
      type: http
      scheme: bearer
      bearerFormat: JWT
      description: Signed with a key's secret by HS256, HS384 or HS512. `pwshgate token` makes one.
    cookie:
      type: apiKey
      in: cookie
      name: __Host-pwshgate-login
      description: From POST /v1/login. Its name has no prefix when none of the publicUrls is https, and ends in .ps when the first with a path has /ps.
    ownPage:
      type: apiKey
      in: header
      name: X-Pwshgate-Console
      description: With any value. No other site can make a browser send it.

  parameters:
    Kind: { name: kind, in: path, required: true, schema: { $ref: "#/components/schemas/Kind" } }
    Name: { name: name, in: path, required: true, description: Percent-encoded., schema: { type: string } }
    Issuer:
      {
        name: issuer,
        in: query,
        description: Chooses among identities of one name. Empty for the local one.,
        schema: { type: string },
      }
    Limit: { name: limit, in: query, schema: { type: integer, minimum: 1, maximum: 1000, default: 100 } }
    Cursor: { name: cursor, in: query, description: The last page's nextCursor., schema: { type: string } }
    IfMatch: { name: If-Match, in: header, description: The item's ETag., schema: { type: string } }

  headers:
    ETag: { description: For If-Match., required: true, schema: { type: string } }
    RequestId:
      description: The `requestId` of this request's audit records.
      required: true
      schema: { type: string, format: uuid }
    RateLimit: { description: Requests in one window. For a limited key only., schema: { type: integer } }
    RateRemaining: { description: Requests left in this window., schema: { type: integer, minimum: 0 } }
    RateReset: { description: "When the window ends, in Unix seconds.", schema: { type: integer } }
    RetryAfter: { description: Seconds., required: true, schema: { type: integer, minimum: 1 } }
    EncodedText: { description: Percent-encoded outside printable ASCII., schema: { type: string } }

  schemas:
    RunRequest:
      type: object
      additionalProperties: false
      oneOf: [{ required: [script] }, { required: [name] }]
      properties:
        session:
          {
            type: string,
            minLength: 1,
            maxLength: 256,
            description: "With `script`: the persistent session to run in, which is made if need be.",
          }
        script: { type: string, minLength: 1, description: PowerShell text. }
        name: { type: string, minLength: 1, maxLength: 1024, description: A stored script. }
        arguments:
          {
            type: object,
            description: "Becomes $params, and binds to the script's parameters, their aliases and the common ones, such as WhatIf.",
          }
        captureStreams:
          { type: boolean, default: false, description: Turns the verbose and debug streams on. }
        dryRun:
          {
            type: boolean,
            default: false,
            description: "Passes WhatIf, and refuses a script that does not take it.",
          }
        refuseHighImpact:
          type: boolean
          default: false
          description: Refuses a script whose ConfirmImpact is High, with a fault for Confirm. A dry run passes.

    Run:
      type: object
      required: [id, output, errors, streams, languageMode, durationMs]
      properties:
        id: { type: string, format: uuid, description: The same as X-Request-Id. }
        output: { $ref: "#/components/schemas/Output" }
        errors: { $ref: "#/components/schemas/ScriptErrors" }
        streams: { $ref: "#/components/schemas/Streams" }
        order: { $ref: "#/components/schemas/Order" }
        languageMode: { $ref: "#/components/schemas/LanguageMode" }
        durationMs: { type: number, description: The run's own time. Waiting does not count. }

    Output:
      type: array
      items: {}
      description: One value for each object that the script wrote. What a Format-* command laid out is one string.

    Order:
      type: array
      description: >-
        The order in which the script wrote. Each entry takes the next items of `output`, of `errors` or of one of the
        `streams`. Absent when there is only output.
      items:
        type: object
        required: [stream]
        properties:
          stream: { enum: [output, error, verbose, debug, warning, information] }
          count: { type: integer, default: 1, description: How many items it takes. }
          noNewline: { const: true, description: No line break follows the text. }
          hidden:
            { const: true, description: "A terminal would not show it, as with a plain Write-Information." }
          foregroundColor: { type: string, description: "A name of System.ConsoleColor, such as DarkRed." }
          backgroundColor: { type: string, description: A name of System.ConsoleColor. }

    LanguageMode: { type: string, enum: [ConstrainedLanguage, FullLanguage] }

    Streams:
      type: object
      required: [verbose, debug, warning, information]
      properties:
        verbose: { type: array, items: { type: string } }
        debug: { type: array, items: { type: string } }
        warning: { type: array, items: { type: string } }
        information: { type: array, items: { type: string }, description: Write-Host writes here too. }

    ScriptErrors: { type: array, items: { $ref: "#/components/schemas/ScriptError" } }

    ScriptError:
      type: object
      description: With the setting detailedErrors off, only the required members are there.
      required: [correlationId, message, errorCategory, fullyQualifiedErrorId]
      properties:
        correlationId: { type: string, format: uuid, description: The same as X-Request-Id. }
        message: { type: string }
        errorCategory: { type: string }
        categoryReason: { type: string }
        categoryTargetName: { type: string }
        categoryTargetType: { type: string }
        fullyQualifiedErrorId: { type: string }
        exceptionType: { type: string }
        exceptionMessage: { type: string }
        scriptStackTrace: { type: string }
        invocationInfo:
          type: object
          required: [scriptName, scriptLineNumber, offsetInLine, line, positionMessage]
          properties:
            scriptName: { type: string }
            scriptLineNumber: { type: integer }
            offsetInLine: { type: integer }
            line: { type: string }
            positionMessage: { type: string }

    Problem:
      type: object
      description: RFC 9457.
      required: [type, title, status, detail, code, requestId]
      properties:
        type: { type: string, pattern: "^urn:pwshgate:error:" }
        title: { type: string }
        status: { type: integer }
        detail: { type: string, description: Names the cause. Its wording may change. }
        code: { type: string, description: Stable. docs/reference/errors.md lists every code. }
        requestId: { type: string, format: uuid }
        command: { type: string, description: The refused command or construct. }
        line: { type: integer }
        column: { type: integer }
        policy: { type: string }
        profile: { type: string }
        retryAfterSeconds: { type: integer }
        output: { $ref: "#/components/schemas/Output" }
        errors: { $ref: "#/components/schemas/ScriptErrors" }
        streams: { $ref: "#/components/schemas/Streams" }
        order: { $ref: "#/components/schemas/Order" }
        languageMode: { $ref: "#/components/schemas/LanguageMode" }
        durationMs: { type: number }
        faults: { $ref: "#/components/schemas/Faults" }
        missing: { type: array, items: { type: string }, description: The parts that are not ready. }

    Kind:
      type: string
      enum: [Policy, ApiKey, Script, RoleCapability, ProfileOverride, TrustedScript, Role, Identity, Secret]

    Item:
      type: object
      description: >-
        The fields of an item file (contracts/v1/items.schema.json), without `file` and those that end in `From`.
        In a PUT, kind and name default to the URL's.
      properties:
        kind: { $ref: "#/components/schemas/Kind" }
        name: { type: string }
        claimType:
          type: string
          description: Of a Role. A claim's name, with dots for a nested one.
        claimValue: { type: string, description: Of a Role. The value that gives it. }
        claimPattern:
          type: string
          description: Of a Role, in place of `claimValue`. Must fit the whole value; `*` is any text, and `?` one character.
      additionalProperties: true

    RunState: { type: string, enum: [queued, running, completed, failed, cancelled, lost, notRun] }
    RunStatus:
      type: object
      additionalProperties: false
      required: [id, state, languageMode, createdAt]
      properties:
        id: { type: string, format: uuid }
        state: { $ref: "#/components/schemas/RunState" }
        scriptName: { type: string }
        dryRun: { const: true }
        languageMode: { $ref: "#/components/schemas/LanguageMode" }
        createdAt: { type: string, format: date-time }
        startedAt: { type: string, format: date-time }
        endedAt: { type: string, format: date-time }
        durationMs: { type: number }
        problem:
          description: Why it did not complete.
          type: object
          required: [code, status, detail]
          properties: { code: { type: string }, status: { type: integer }, detail: { type: string } }
        output: { $ref: "#/components/schemas/Output" }
        errors: { $ref: "#/components/schemas/ScriptErrors" }
        streams: { $ref: "#/components/schemas/Streams" }
        order: { $ref: "#/components/schemas/Order" }
    RunPage:
      type: object
      required: [items, total]
      properties:
        items: { type: array, items: { $ref: "#/components/schemas/RunStatus" } }
        total: { type: integer }
        nextCursor: { type: string }
    ScriptDescription:
      type: object
      additionalProperties: false
      required: [name, sha256, parameters]
      properties:
        name: { type: string }
        sha256: { type: string, description: What an approval pins. }
        summary: { type: string }
        description: { type: string }
        parameters: { type: object, description: The JSON Schema of the arguments. }
    Faults:
      type: array
      items:
        type: object
        required: [field, message]
        properties:
          field: { type: string, description: "Such as items[2].sandbox.read[0]. Empty for the whole." }
          message: { type: string }

    Warned:
      type: object
      required: [warnings]
      properties:
        warnings: { $ref: "#/components/schemas/Faults" }

    ItemView:
      type: object
      required: [item, source, etag, secrets]
      properties:
        item: { $ref: "#/components/schemas/Item" }
        source:
          type: object
          required: [type]
          properties: { type: { enum: [api, file] }, file: { type: string }, line: { type: integer } }
        etag: { type: string }
        secrets:
          description: The secret fields that are set.
          type: array
          items: { enum: [sharedSecret, previousSharedSecret, password, value] }
        rules: { type: object, description: What a RoleCapability was read as. }
        byOperator: { type: boolean, description: An Operator wrote this Script last. }
        pin: { type: string, description: The sha256 that pins this Script with its included files. }
        fileSha256: { type: string, description: "Of this Script's file, where the text does not tell it." }
        broken: { type: boolean, description: This stands for a ProfileOverride that cannot be read. }

    WrittenItem:
      allOf:
        - $ref: "#/components/schemas/ItemView"
        - $ref: "#/components/schemas/Warned"
        - type: object
          properties:
            sharedSecret: { type: string, description: A key's generated secret. It is shown only here. }

    ItemPage:
      type: object
      required: [items, total]
      properties:
        items: { type: array, items: { $ref: "#/components/schemas/ItemView" } }
        total: { type: integer }
        nextCursor: &nextCursor { type: string, description: Absent on the last page. }

    StoreName: { enum: [answers, jobs, media, payloads] }

    Stores:
      type: object
      required: [stores]
      properties:
        stores:
          type: array
          items:
            type: object
            required: [name, usedBytes, maxBytes, shareBytes, callers]
            properties:
              name: { $ref: "#/components/schemas/StoreName" }
              usedBytes: { type: integer }
              maxBytes: { type: integer }
              shareBytes: { type: integer, description: What one caller may have. }
              callers:
                description: The largest first.
                type: array
                items:
                  type: object
                  required: [id, name, count, bytes]
                  properties:
                    id: { type: string, description: "Opaque, or ownerless." }
                    name: { type: string, description: For people. Two callers may have the same. }
                    count: { type: integer }
                    bytes: { type: integer, description: What counts against the share. }

    HoldingPage:
      type: object
      required: [items, total]
      properties:
        items:
          type: array
          items:
            type: object
            required: [id, bytes, time]
            properties:
              id: { type: string, description: "A job's id, a blob's GUID, or an answer's request id." }
              bytes: { type: integer }
              time: { type: string, format: date-time }
              state: { type: string, description: "A job's. For an answer: running, answered or unkept." }
              name: { type: string, description: "A blob's path, or a job's stored script." }
        total: { type: integer }
        nextCursor: *nextCursor

    Removal:
      type: object
      required: [removed, bytes, left]
      properties:
        removed: { type: integer }
        bytes: { type: integer }
        left:
          { type: integer, description: What there was no time for. Repeat the request while it is above 0. }

    AccessQuestion:
      type: object
      additionalProperties: false
      description: Give script or name. With no as, user, issuer or claims, it is about whoever asks.
      properties:
        as: { type: string, description: "A name, key:NAME, identity:NAME, role:NAME, token:ID or legacy." }
        user: { type: string }
        issuer: { type: string }
        claims: { type: object, additionalProperties: { type: array, items: { type: string } } }
        assumeRoles:
          {
            type: array,
            items: { type: string },
            description: Roles whose policy script is taken to say yes.,
          }
        scope: { type: string }
        script: { type: string }
        name: { type: string, description: A stored script. }
        decisionOnly: { type: boolean, description: Leave out the fix. }
    AccessReason:
      type: object
      required: [what, rules]
      properties:
        what: { type: string }
        line: { type: integer }
        column: { type: integer }
        advice: { type: string }
        rules:
          type: array
          items:
            type: object
            required: [text]
            properties:
              text: { type: string }
              kind: { type: string }
              name: { type: string }
              path: { type: array, items: { type: string } }
              entry: { type: string }
              through: { type: array, items: { type: string } }
              file: { type: string }
              line: { type: integer }
    Explanation:
      type: object
      required: [v, decision, who, allowed, refusals, atRunTime]
      properties:
        v: { const: 1 }
        decision: { enum: [allowed, refused, invalid] }
        code: { type: string, description: The error that a run would get. }
        who: { type: string }
        roles: { type: array, items: { type: string } }
        policy: { type: string }
        profile: { type: string }
        languageMode: { type: string }
        ownRights:
          { const: true, description: The stored script has runAs. Only a Reader then gets its rights. }
        rights: { $ref: "#/components/schemas/RunRights" }
        allowed: { type: array, items: { $ref: "#/components/schemas/AccessReason" } }
        refusals: { type: array, items: { $ref: "#/components/schemas/AccessReason" } }
        fix:
          type: object
          required: [sufficient, edits, remaining, opens, warnings]
          properties:
            sufficient: { type: boolean }
            edits: { type: array, items: { type: object, required: [op, kind, name, path, text] } }
            remaining: { type: array, items: { type: string } }
            opens: { type: array, items: { type: object, required: [who, gains, loses] } }
            warnings: { type: array, items: { type: string } }
        atRunTime: { type: array, items: { type: string } }
    RunRights:
      type: object
      required: [languageMode, secrets, sandbox, modules, pool]
      properties:
        runAs: { type: string, description: The script's own policy. Absent for the caller's rights. }
        languageMode: { type: string }
        secrets: { type: array, items: { type: string }, description: Their names. }
        sandbox: { oneOf: [{ const: host }, { type: object }] }
        modules: { type: array, items: { type: string } }
        pool: { type: string }
    CallersQuestion:
      type: object
      description: Give one of the three.
      additionalProperties: false
      properties:
        name: { type: string, description: A stored script. }
        secret: { type: string }
        host: { type: string, description: "name:port or address:port." }
    CallersAnswer:
      type: object
      required: [v, runs, notes]
      properties:
        v: { const: 1 }
        runs:
          type: array
          items:
            type: object
            required: [who, rights]
            properties:
              who: { type: array, items: { type: string } }
              script: { type: string, description: Absent for inline code. }
              policy: { type: string }
              rights: { $ref: "#/components/schemas/RunRights" }
        notes: { type: array, items: { type: string } }
    PolicyQuestion:
      type: object
      additionalProperties: false
      required: [scripts]
      properties:
        stored:
          { type: boolean, description: "Store the scripts, and make the policy the one that they run as." }
        name: { type: string }
        scripts:
          type: array
          items:
            type: object
            required: [file, text]
            properties: { file: { type: string }, text: { type: string } }
    Suggestion:
      type: object
      required: [policy, fullLanguageFor, notes]
      properties:
        policy: { type: object }
        fullLanguageFor: { type: array, items: { type: string } }
        notes: { type: array, items: { type: string } }
        stored: { type: array, items: { type: object }, description: The Script items. }
    ApplyRequest:
      type: object
      additionalProperties: false
      required: [items]
      properties:
        items: { type: array, maxItems: 20000, items: { $ref: "#/components/schemas/Item" } }
        prune: { type: boolean, default: false, description: Removes the API's items that are not listed. }
        dryRun: { type: boolean, default: false }

    Applied:
      type: object
      required: [dryRun, created, changed, removed, unchanged, access, warnings]
      properties:
        dryRun: { type: boolean }
        created: { $ref: "#/components/schemas/AppliedItems" }
        changed: { $ref: "#/components/schemas/AppliedItems" }
        removed: { $ref: "#/components/schemas/AppliedItems" }
        unchanged: { $ref: "#/components/schemas/AppliedItems" }
        access:
          description: Who gains and loses what.
          type: array
          items:
            type: object
            required: [who, gains, loses]
            properties:
              who:
                { type: array, items: { type: string }, description: "Such as key:nightly or role:Reader." }
              gains: &rights
                type: array
                items: { type: object, properties: { area: { type: string }, what: { type: string } } }
              loses: *rights
        warnings: { $ref: "#/components/schemas/Faults" }

    AppliedItems:
      type: array
      items:
        type: object
        required: [kind, name]
        properties:
          kind: { type: string }
          name: { type: string }
          issuer: { type: string, description: Of an identity that is not local. }
          fields: { type: array, items: { type: string }, description: Those that changed. }
          sharedSecret: { type: string, description: A new key's generated secret. It is shown only here. }

    RotateRequest:
      type: object
      additionalProperties: false
      properties:
        overlapSeconds: { type: integer, minimum: 0, maximum: 31536000, default: 3600 }

    Status:
      type: object
      additionalProperties: false
      required: [time, replicas, pools, audit, setAside, sinks, series]
      properties:
        time: { type: string, format: date-time }
        replicas: { type: array, items: { $ref: "#/components/schemas/ReplicaStatus" } }
        pools:
          type: array
          items:
            type: object
            additionalProperties: false
            required: [name, named, executors, queued, workers, jobWorkers]
            properties:
              name: { type: string }
              named: { type: boolean, description: Whether a policy sends work here. }
              executors: { type: integer }
              queued: { type: integer, description: Calls and jobs that wait for a worker. }
              workers: { $ref: "#/components/schemas/Workers" }
              jobWorkers: { $ref: "#/components/schemas/Workers" }
        audit:
          type: object
          additionalProperties: false
          required: [backlog, fullRatio, oldestSeconds]
          properties:
            backlog: { type: integer, description: Messages of events that are not written yet. }
            fullRatio: { type: number, description: "How full their stream is. At 1, no script starts." }
            oldestSeconds: { type: integer }
        setAside: { type: integer, description: Messages that could never be handled. }
        sinks:
          type: array
          items:
            type: object
            additionalProperties: false
            required: [name, lag]
            properties:
              name: { type: string }
              lag: { type: integer, description: Records that the sink has not confirmed. }
        series:
          type: object
          description: The last hour's calls on the ingress replicas that run now, without the admin API's.
          additionalProperties: false
          required: [stepSeconds, points]
          properties:
            stepSeconds: { type: integer }
            points:
              type: array
              description: Every step, oldest first. The last is still filling.
              items:
                type: object
                additionalProperties: false
                required: [time, requests, refused, failed, p50Ms, p95Ms, p99Ms]
                properties:
                  time: { type: string, format: date-time, description: The step's start. }
                  requests: { type: integer }
                  refused: { type: integer, description: "Answered 401, 403 or 429." }
                  failed: { type: integer, description: Answered 500 or above. }
                  p50Ms: { type: [number, "null"], description: Null in a step without requests. }
                  p95Ms: { type: [number, "null"] }
                  p99Ms: { type: [number, "null"] }

    ReplicaStatus:
      type: object
      additionalProperties: false
      required: [service, id, version, host, pid, uptimeSeconds, clockOffsetMs, ready, missing]
      properties:
        service: { enum: [ingress, throttle, policy, executor, audit] }
        id: { type: string, description: New at each start. }
        version: { type: string }
        host: { type: string }
        pid: { type: integer }
        uptimeSeconds: { type: integer }
        clockOffsetMs:
          type: integer
          description: How far its clock is at least ahead of the answering policy's, or behind when negative.
        ready: { type: boolean }
        missing: { type: array, items: { type: string }, description: What keeps it from being ready. }
        pool: { type: string, description: Of an executor. }
        workers: { $ref: "#/components/schemas/Workers" }
        redis: { type: boolean, description: Whether a throttle reaches Redis. }
        disk:
          type: object
          description: The file system of an audit replica's log.
          required: [freeBytes, totalBytes]
          properties: { freeBytes: { type: integer }, totalBytes: { type: integer } }

    Workers:
      type: object
      additionalProperties: false
      required: [starting, idle, busy, limit]
      properties:
        starting: { type: integer }
        idle: { type: integer }
        busy: { type: integer }
        limit: { type: integer }

    AuditPage:
      type: object
      required: [items, more]
      properties:
        items:
          type: array
          items: { type: object, description: "A record as in audit.schema.json, or its OCSF or ECS form." }
        more: { type: boolean, description: Whether the stream has records that this call did not look at. }
        nextCursor:
          {
            type: string,
            description: "Oldest first, it is always there. Newest first, it is there while `more` is true.",
          }
        followCursor:
          {
            type: string,
            description: "On the first page of newest first: an oldest-first cursor for what comes after that page.",
          }

    HistoryPage:
      type: object
      required: [items]
      properties:
        nextCursor: *nextCursor
        items:
          type: array
          items:
            type: object
            required: [v, time, requestId, change, kind, name, by, fields]
            properties:
              v: { const: 1 }
              time: { type: string, format: date-time }
              requestId: { type: string, format: uuid }
              change: { enum: [created, changed, renamed, removed] }
              kind: { type: string }
              name: { type: string }
              issuer: { type: string, description: "Of an identity, and empty for a local one." }
              previousName: { type: string }
              reason: { type: string }
              by:
                type: object
                description: user, issuer and appToken, or file and line. Empty for the gateway itself.
              fields:
                type: object
                additionalProperties:
                  oneOf: [{ const: changed }, { type: object, properties: { before: {}, after: {} } }]

    Me:
      type: object
      required: [kind, claims, roles, grant]
      properties:
        kind: { enum: [apiKey, legacySecret, provider, password, ldap, authScript, appToken] }
        user: { type: string }
        issuer: { type: string }
        apiKey: { type: string }
        appToken: { type: string }
        claims:
          type: array
          items: { type: object, properties: { type: { type: string }, value: { type: string } } }
        groupsLeftOut: { type: boolean }
        roles: &names { type: array, items: { type: string } }
        password:
          description: Present when PUT /v1/me/password can change it.
          enum: [temporary, own]
        defaultRoute: { type: string }
        grant:
          type: object
          description: The stored scripts that the caller may run, and the rights of their inline scripts.
          required: [scripts]
          oneOf: [{ required: [denied] }, { required: [languageMode, commands, sandbox, limits] }]
          properties:
            scripts: *names
            ownRights:
              description: Those of the scripts that have runAs. Only an Administrator gets their rights.
              type: array
              items:
                type: object
                required: [name]
                properties:
                  name: { type: string }
                  rights: { $ref: "#/components/schemas/RunRights" }
            inlineScripts: { type: boolean, description: Whether the caller may run inline code at all. }
            secrets: *names
            denied: { type: object, properties: { reason: { type: string }, detail: { type: string } } }
            policy: { type: string }
            profile: { type: string }
            languageMode: { $ref: "#/components/schemas/LanguageMode" }
            commands:
              description: A command must pass each of these lists.
              type: array
              items:
                type: object
                properties:
                  from: { enum: [policy, profile, service] }
                  name: { type: string }
                  allowed: *names
                  blocked: *names
            parameterRules: { type: array, items: { type: object } }
            modules: *names
            providers: *names
            pathRules: { type: array, items: { type: object } }
            sandbox: { oneOf: [{ const: host }, { type: object }] }
            limits: { type: object }
            pool: { type: string }
            auditLevel: { type: string }

    PasswordRequest:
      type: object
      additionalProperties: false
      required: [currentPassword, newPassword]
      properties:
        currentPassword: { type: string }
        newPassword: { type: string, maxLength: 1024 }

    TokenRequest:
      type: object
      additionalProperties: false
      properties:
        description: { type: string, maxLength: 500 }
        roles: { type: array, items: { type: string }, description: All of the caller's when absent. }
        expires: { type: string, description: A date or an ISO 8601 time. In one year when absent. }

    AppToken:
      type: object
      required: [id, roles, user, created, expires]
      properties:
        id: { type: string }
        description: { type: string }
        roles: *names
        user: { type: string }
        issuer: { type: string }
        created: { type: string, format: date-time }
        expires: { type: string, format: date-time }

    GrantedToken:
      allOf:
        - $ref: "#/components/schemas/AppToken"
        - { type: object, required: [token], properties: { token: { type: string } } }

    TokenPage:
      type: object
      required: [items, total]
      properties:
        items: { type: array, items: { $ref: "#/components/schemas/AppToken" } }
        total: { type: integer }
        nextCursor: *nextCursor

    Uploaded:
      type: object
      required: [stored]
      properties:
        stored:
          type: array
          items:
            type: object
            required: [path, size, outcome]
            properties:
              path: { type: string }
              size: { type: integer }
              outcome: { type: string, enum: [created, replaced, skipped] }
              id: { type: string, description: A blob's GUID. }
              version: { type: integer, description: Counts a blob's uploads. }

    SpeResult:
      type: object
      required: [output, errors]
      properties:
        output: { $ref: "#/components/schemas/Output" }
        errors:
          type: array
          items:
            oneOf: [{ type: string }, { $ref: "#/components/schemas/ScriptError" }]

    SpeConnection:
      type: object
      required: [SPEVersion, SitecoreVersion, CurrentTime]
      properties:
        SPEVersion: { type: string, description: The level of the protocol. }
        SitecoreVersion: { type: string, description: This product and its version. }
        CurrentTime: { type: string, format: date-time }
