asyncapi: 3.0.0
info:
  title: pwshgate's bus
  version: "1"
  description: |
    Every subject and bucket that the five services share. Only the channel `audit` is meant for other programs.

    - `x-users` names the NATS users that may perform an operation. Each service logs in under its own name, and
      `siem` is for a reader of audit records, and `backup` and `restore` for those commands.
    - `x-stream` names the JetStream stream that keeps a channel's messages. They are received by reading that
      stream. Other channels keep nothing.
    - Each user also has its own `_INBOX.<user>.>`, and the part of JetStream's API that its streams need.
  license:
    name: MIT
defaultContentType: application/json
servers:
  nats:
    host: "{host}:{port}"
    protocol: nats
    variables:
      host: { default: 127.0.0.1 }
      port: { default: "4222" }
    security:
      - type: userPassword

channels:
  authenticated:
    address: pwshgate.v1.authenticated
    description: A request whose caller is known. One throttle takes it.
    messages:
      GateRequest: { $ref: "#/components/messages/GateRequest" }
  counted:
    address: pwshgate.v1.counted
    description: The same request with throttle's verdict. One policy takes it.
    messages:
      GateRequest: { $ref: "#/components/messages/GateRequest" }
  failedLogin:
    address: pwshgate.v1.failed-login
    description: Counts a login, or asks whether one is allowed. Answered on `answers`.
    messages:
      FailedLogin: { $ref: "#/components/messages/FailedLogin" }
  granter:
    address: pwshgate.v1.granter
    description: A user's present claims, sealed, for the app tokens that they granted.
    messages:
      GranterNews: { $ref: "#/components/messages/GranterNews" }
  login:
    address: pwshgate.v1.login.{userDigest}
    description: A browser's login, sealed. A user named by sub has one more token, for their spelling. Signing out deletes the message.
    x-stream: PWSHGATE_LOGINS
    parameters:
      userDigest: { description: A keyed hash of the user's name and issuer. }
    messages:
      KeptLogin: { $ref: "#/components/messages/KeptLogin" }
  history:
    address: pwshgate.v1.history.{storeKey}
    description: Who changed an item, and how.
    x-stream: PWSHGATE_HISTORY
    parameters:
      storeKey: { $ref: "#/components/parameters/storeKey" }
    messages:
      HistoryEntry: { $ref: "#/components/messages/HistoryEntry" }
  work:
    address: pwshgate.v1.work.{pool}
    description: Granted work. The executors of a pool share the durable consumer `pool-<name>`, and acknowledge once the run is claimed.
    x-stream: PWSHGATE_WORK
    parameters:
      pool: { $ref: "#/components/parameters/pool" }
    messages:
      Work: { $ref: "#/components/messages/Work" }
  queued:
    address: pwshgate.v1.queued.{runId}
    description: Asks every policy about a call that still waits. The one that queued it answers on `answers`.
    parameters:
      runId: { $ref: "#/components/parameters/runId" }
    messages:
      Empty: { $ref: "#/components/messages/Empty" }
  transferOrders:
    address: pwshgate.v1.transfer-order.{pool}
    description: Hands a file or media transfer to one executor. Answered on `orderAnswers`.
    parameters:
      pool: { $ref: "#/components/parameters/pool" }
    messages:
      TransferOrder: { $ref: "#/components/messages/TransferOrder" }
  orderAnswers:
    address: pwshgate.v1.order-answer.{question}
    description: Whether the executor has opened the transfer.
    parameters:
      question: { $ref: "#/components/parameters/question" }
    messages:
      TransferAnswer: { $ref: "#/components/messages/TransferAnswer" }
  transferSteps:
    address: pwshgate.v1.transfer.{executor}.{ticket}.{step}
    description: One step of an open transfer. `part` carries a file's name, and `write` its bytes. Answered on `answers`.
    parameters:
      executor: { $ref: "#/components/parameters/executor" }
      ticket: { $ref: "#/components/parameters/ticket" }
      step: { $ref: "#/components/parameters/step" }
    messages:
      Bytes: { $ref: "#/components/messages/Bytes" }
      Empty: { $ref: "#/components/messages/Empty" }
  abandoned:
    address: pwshgate.v1.abandoned.{runId}
    description: The run's caller has gone. Every executor hears it.
    parameters:
      runId: { $ref: "#/components/parameters/runId" }
    messages:
      Empty: { $ref: "#/components/messages/Empty" }
  sessionRoom:
    address: pwshgate.v1.session-room.{pool}
    description: Asks which executor has room for a session. Answered on `sessionAnswers`.
    parameters:
      pool: { $ref: "#/components/parameters/pool" }
    messages:
      Empty: { $ref: "#/components/messages/Empty" }
  sessionHost:
    address: pwshgate.v1.session-host.{executor}
    description: Asks whether a session's executor is still there. Answered on `sessionAnswers`.
    parameters:
      executor: { $ref: "#/components/parameters/executor" }
    messages:
      Empty: { $ref: "#/components/messages/Empty" }
  sessionWork:
    address: pwshgate.v1.session-work.{executor}
    description: Work for the one executor that keeps its session.
    parameters:
      executor: { $ref: "#/components/parameters/executor" }
    messages:
      Work: { $ref: "#/components/messages/Work" }
  sessionAnswers:
    address: pwshgate.v1.session-answer.{question}
    description: An executor names itself.
    parameters:
      question: { $ref: "#/components/parameters/question" }
    messages:
      SessionHost: { $ref: "#/components/messages/SessionHost" }
  jobStart:
    address: pwshgate.v1.job-start
    description: A script wants to start a job. Answered on `jobStarted`.
    messages:
      JobStart: { $ref: "#/components/messages/JobStart" }
  jobStarted:
    address: pwshgate.v1.job-started.{question}
    description: Policy's decision on that job.
    parameters:
      question: { $ref: "#/components/parameters/question" }
    messages:
      JobStarted: { $ref: "#/components/messages/JobStarted" }
  redisServers:
    address: pwshgate.v1.redis-servers
    description: An executor asks where Redis is. Answered on `redisServersAnswers`.
    messages:
      Empty: { $ref: "#/components/messages/Empty" }
  redisServersAnswers:
    address: pwshgate.v1.redis-servers-answer.{question}
    description: The servers that one throttle knows of.
    parameters:
      question: { $ref: "#/components/parameters/question" }
    messages:
      RedisServers: { $ref: "#/components/messages/RedisServers" }
  runValues:
    address: pwshgate.v1.run-values
    description: An executor wants the sealed values of a run that it has reserved, such as its secrets. Answered on `runValuesAnswers`.
    messages:
      RunValuesQuestion: { $ref: "#/components/messages/RunValuesQuestion" }
  runValuesAnswers:
    address: pwshgate.v1.run-values-answer.{question}
    description: Those values, sealed to the key in the question.
    parameters:
      question: { $ref: "#/components/parameters/question" }
    messages:
      RunValuesAnswer: { $ref: "#/components/messages/RunValuesAnswer" }
  jobPulse:
    address: pwshgate.v1.job-pulse
    description: The jobs that an executor is running, each second.
    messages:
      JobPulse: { $ref: "#/components/messages/JobPulse" }
  jobLog:
    address: pwshgate.v1.job-log.{jobKey}
    description: A part of a job's records.
    x-stream: PWSHGATE_JOB_LOGS
    parameters:
      jobKey: { $ref: "#/components/parameters/jobKey" }
    messages:
      JobLogPart: { $ref: "#/components/messages/JobLogPart" }
  jobNews:
    address: pwshgate.v1.job-news.{what}.{jobKey}
    description: JetStream itself announces each write of a job's state or records, with headers alone.
    parameters:
      what: { $ref: "#/components/parameters/what" }
      jobKey: { $ref: "#/components/parameters/jobKey" }
    messages:
      Empty: { $ref: "#/components/messages/Empty" }
  replies:
    address: pwshgate.v1.reply.{ingressReplica}
    description: A refusal, a sign of life or a result, for the ingress that holds the call.
    parameters:
      ingressReplica: { $ref: "#/components/parameters/ingressReplica" }
    messages:
      Reply: { $ref: "#/components/messages/Reply" }
  answers:
    address: pwshgate.v1.answer.{question}
    description: The answer to a question from ingress. Bytes have the header `Pwshgate-Bytes`.
    parameters:
      question: { $ref: "#/components/parameters/question" }
    messages:
      FailedLoginCount: { $ref: "#/components/messages/FailedLoginCount" }
      QueuedRun: { $ref: "#/components/messages/QueuedRun" }
      TransferAnswer: { $ref: "#/components/messages/TransferAnswer" }
      Bytes: { $ref: "#/components/messages/Bytes" }
      Empty: { $ref: "#/components/messages/Empty" }
  ready:
    address: pwshgate.v1.ready.{part}
    description: Asks every replica of a service. The ready ones answer on `answers`.
    parameters:
      part: { $ref: "#/components/parameters/part" }
    messages:
      Empty: { $ref: "#/components/messages/Empty" }
  events:
    address: pwshgate.v1.events.{service}
    description: What happened, before any filter. The audit replicas share the durable consumer `audit`.
    x-stream: PWSHGATE_EVENTS
    parameters:
      service: { $ref: "#/components/parameters/service" }
    messages:
      AuditEvents: { $ref: "#/components/messages/AuditEvents" }
  audit:
    address: pwshgate.v1.audit.{action}
    description: The records that are kept. `Nats-Msg-Id` is the record's id. Each sink is a durable consumer `sink-<name>`.
    x-stream: PWSHGATE_AUDIT
    parameters:
      action: { $ref: "#/components/parameters/action" }
    messages:
      AuditRecord: { $ref: "#/components/messages/AuditRecord" }
  rollCall:
    address: pwshgate.v1.roll-call
    description: Asks every replica for its state.
    messages:
      RollCall: { $ref: "#/components/messages/RollCall" }
  present:
    address: pwshgate.v1.present.{service}
    description: A replica's state, when it connects and when it is asked.
    parameters:
      service: { $ref: "#/components/parameters/service" }
    messages:
      ReplicaReport: { $ref: "#/components/messages/ReplicaReport" }
  scriptFile:
    address: pwshgate.v1.script-file.{sha256}.{chunk}
    description: A part of a file that a stored script includes. Every part but the last has 512 KiB.
    x-stream: PWSHGATE_SCRIPT_FILES
    parameters:
      sha256: { description: The SHA-256 of the whole file. }
      chunk: { description: "The part's number, from 0." }
    messages:
      Bytes: { $ref: "#/components/messages/Bytes" }
  setAside:
    address: pwshgate.v1.set-aside.{service}
    description: A message that the service could not handle, kept for an operator.
    x-stream: PWSHGATE_SET_ASIDE
    parameters:
      service: { $ref: "#/components/parameters/service" }
    messages:
      SetAsideMessage: { $ref: "#/components/messages/SetAsideMessage" }
  checkpoint:
    address: pwshgate.v1.checkpoint.{logId}
    description: A log's newest signed checkpoint, kept apart from its files.
    x-stream: PWSHGATE_CHECKPOINTS
    parameters:
      logId: { $ref: "#/components/parameters/logId" }
    messages:
      Checkpoint: { $ref: "#/components/messages/Checkpoint" }
  sinkPulse:
    address: pwshgate.v1.sink-pulse
    description: The sinks that an audit replica has, so that the position of one that none has can be dropped.
    messages:
      SinkPulse: { $ref: "#/components/messages/SinkPulse" }
  itemsBucket:
    address: $KV.pwshgate_items.{key}
    description: The items, the marker after each set of changes, and the writer's lock and staged changes.
    x-stream: KV_pwshgate_items
    parameters:
      key: { $ref: "#/components/parameters/key" }
    messages:
      StoredItem: { $ref: "#/components/messages/StoredItem" }
      ItemCommit: { $ref: "#/components/messages/ItemCommit" }
      StoreLock: { $ref: "#/components/messages/StoreLock" }
      StoreIntent: { $ref: "#/components/messages/StoreIntent" }
      StagedChange: { $ref: "#/components/messages/StagedChange" }
  claimsBucket:
    address: $KV.pwshgate_claims.{key}
    description: One entry for each run, which only the first writer can create.
    x-stream: KV_pwshgate_claims
    parameters:
      key: { $ref: "#/components/parameters/key" }
    messages:
      Claim: { $ref: "#/components/messages/Claim" }
  sessionsBucket:
    address: $KV.pwshgate_sessions.{key}
    description: Which executor keeps each persistent session.
    x-stream: KV_pwshgate_sessions
    parameters:
      key: { $ref: "#/components/parameters/key" }
    messages:
      SessionRecord: { $ref: "#/components/messages/SessionRecord" }
  poolsBucket:
    address: $KV.pwshgate_pools.{key}
    description: What each pool's executors have installed.
    x-stream: KV_pwshgate_pools
    parameters:
      key: { $ref: "#/components/parameters/key" }
    messages:
      Catalogue: { $ref: "#/components/messages/Catalogue" }
  jobsBucket:
    address: $KV.pwshgate_jobs.{key}
    description: Each job's state, changed by compare-and-set.
    x-stream: KV_pwshgate_jobs
    parameters:
      key: { $ref: "#/components/parameters/key" }
    messages:
      Job: { $ref: "#/components/messages/Job" }
  parcelsBucket:
    address: $O.pwshgate_parcels.{key}
    description: Scripts, arguments and output that are too long for a message.
    x-stream: OBJ_pwshgate_parcels
    parameters:
      key: { $ref: "#/components/parameters/key" }
    messages:
      Bytes: { $ref: "#/components/messages/Bytes" }
  mediaBucket:
    address: $O.pwshgate_media.{key}
    description: The media library.
    x-stream: OBJ_pwshgate_media
    parameters:
      key: { $ref: "#/components/parameters/key" }
    messages:
      Bytes: { $ref: "#/components/messages/Bytes" }
  mediaHoldsBucket:
    address: $KV.pwshgate_media_holds.{key}
    description: Which media content is still being written or read.
    x-stream: KV_pwshgate_media_holds
    parameters:
      key: { $ref: "#/components/parameters/key" }
    messages:
      MediaHold: { $ref: "#/components/messages/MediaHold" }
  sharesBucket:
    address: $KV.pwshgate_shares.{key}
    description: One account for each caller in each store that callers share.
    x-stream: KV_pwshgate_shares
    parameters:
      key: { $ref: "#/components/parameters/key" }
    messages:
      ShareAccount: { $ref: "#/components/messages/ShareAccount" }
  keyUsesBucket:
    address: $KV.pwshgate_key_uses.{key}
    description: One entry for each idempotency key.
    x-stream: KV_pwshgate_key_uses
    parameters:
      key: { $ref: "#/components/parameters/key" }
    messages:
      KeyUse: { $ref: "#/components/messages/KeyUse" }
  keyedAnswersBucket:
    address: $O.pwshgate_keyed_answers.{key}
    description: The sealed answers of calls with an idempotency key.
    x-stream: OBJ_pwshgate_keyed_answers
    parameters:
      key: { $ref: "#/components/parameters/key" }
    messages:
      Bytes: { $ref: "#/components/messages/Bytes" }

operations:
  authenticated.send: { action: send, channel: { $ref: "#/channels/authenticated" }, x-users: [ingress] }
  authenticated.receive:
    { action: receive, channel: { $ref: "#/channels/authenticated" }, x-users: [throttle] }
  counted.send: { action: send, channel: { $ref: "#/channels/counted" }, x-users: [throttle] }
  counted.receive: { action: receive, channel: { $ref: "#/channels/counted" }, x-users: [policy] }
  failedLogin.send: { action: send, channel: { $ref: "#/channels/failedLogin" }, x-users: [ingress] }
  failedLogin.receive: { action: receive, channel: { $ref: "#/channels/failedLogin" }, x-users: [throttle] }
  granter.send: { action: send, channel: { $ref: "#/channels/granter" }, x-users: [ingress] }
  granter.receive: { action: receive, channel: { $ref: "#/channels/granter" }, x-users: [policy] }
  login.send: { action: send, channel: { $ref: "#/channels/login" }, x-users: [ingress] }
  login.receive: { action: receive, channel: { $ref: "#/channels/login" }, x-users: [ingress] }
  history.send: { action: send, channel: { $ref: "#/channels/history" }, x-users: [policy, restore] }
  history.receive: { action: receive, channel: { $ref: "#/channels/history" }, x-users: [policy, backup] }
  work.send: { action: send, channel: { $ref: "#/channels/work" }, x-users: [policy] }
  work.receive: { action: receive, channel: { $ref: "#/channels/work" }, x-users: [executor] }
  queued.send: { action: send, channel: { $ref: "#/channels/queued" }, x-users: [ingress] }
  queued.receive: { action: receive, channel: { $ref: "#/channels/queued" }, x-users: [policy] }
  transferOrders.send: { action: send, channel: { $ref: "#/channels/transferOrders" }, x-users: [policy] }
  transferOrders.receive:
    { action: receive, channel: { $ref: "#/channels/transferOrders" }, x-users: [executor] }
  orderAnswers.send: { action: send, channel: { $ref: "#/channels/orderAnswers" }, x-users: [executor] }
  orderAnswers.receive: { action: receive, channel: { $ref: "#/channels/orderAnswers" }, x-users: [policy] }
  transferSteps.send: { action: send, channel: { $ref: "#/channels/transferSteps" }, x-users: [ingress] }
  transferSteps.receive:
    { action: receive, channel: { $ref: "#/channels/transferSteps" }, x-users: [executor] }
  abandoned.send: { action: send, channel: { $ref: "#/channels/abandoned" }, x-users: [ingress] }
  abandoned.receive: { action: receive, channel: { $ref: "#/channels/abandoned" }, x-users: [executor] }
  sessionRoom.send: { action: send, channel: { $ref: "#/channels/sessionRoom" }, x-users: [policy] }
  sessionRoom.receive: { action: receive, channel: { $ref: "#/channels/sessionRoom" }, x-users: [executor] }
  sessionHost.send: { action: send, channel: { $ref: "#/channels/sessionHost" }, x-users: [policy] }
  sessionHost.receive: { action: receive, channel: { $ref: "#/channels/sessionHost" }, x-users: [executor] }
  sessionWork.send: { action: send, channel: { $ref: "#/channels/sessionWork" }, x-users: [policy] }
  sessionWork.receive: { action: receive, channel: { $ref: "#/channels/sessionWork" }, x-users: [executor] }
  sessionAnswers.send: { action: send, channel: { $ref: "#/channels/sessionAnswers" }, x-users: [executor] }
  sessionAnswers.receive:
    { action: receive, channel: { $ref: "#/channels/sessionAnswers" }, x-users: [policy] }
  jobStart.send: { action: send, channel: { $ref: "#/channels/jobStart" }, x-users: [executor] }
  jobStart.receive: { action: receive, channel: { $ref: "#/channels/jobStart" }, x-users: [policy] }
  jobStarted.send: { action: send, channel: { $ref: "#/channels/jobStarted" }, x-users: [policy] }
  jobStarted.receive: { action: receive, channel: { $ref: "#/channels/jobStarted" }, x-users: [executor] }
  redisServers.send: { action: send, channel: { $ref: "#/channels/redisServers" }, x-users: [executor] }
  redisServers.receive: { action: receive, channel: { $ref: "#/channels/redisServers" }, x-users: [throttle] }
  redisServersAnswers.send:
    { action: send, channel: { $ref: "#/channels/redisServersAnswers" }, x-users: [throttle] }
  redisServersAnswers.receive:
    { action: receive, channel: { $ref: "#/channels/redisServersAnswers" }, x-users: [executor] }
  runValues.send: { action: send, channel: { $ref: "#/channels/runValues" }, x-users: [executor] }
  runValues.receive: { action: receive, channel: { $ref: "#/channels/runValues" }, x-users: [policy] }
  runValuesAnswers.send: { action: send, channel: { $ref: "#/channels/runValuesAnswers" }, x-users: [policy] }
  runValuesAnswers.receive:
    { action: receive, channel: { $ref: "#/channels/runValuesAnswers" }, x-users: [executor] }
  jobPulse.send: { action: send, channel: { $ref: "#/channels/jobPulse" }, x-users: [executor] }
  jobPulse.receive: { action: receive, channel: { $ref: "#/channels/jobPulse" }, x-users: [policy] }
  jobLog.send: { action: send, channel: { $ref: "#/channels/jobLog" }, x-users: [executor, restore] }
  jobLog.receive:
    { action: receive, channel: { $ref: "#/channels/jobLog" }, x-users: [ingress, policy, executor, backup] }
  jobNews.send: { action: send, channel: { $ref: "#/channels/jobNews" }, x-users: [] }
  jobNews.receive:
    { action: receive, channel: { $ref: "#/channels/jobNews" }, x-users: [ingress, policy, executor] }
  replies.send:
    { action: send, channel: { $ref: "#/channels/replies" }, x-users: [throttle, policy, executor] }
  replies.receive: { action: receive, channel: { $ref: "#/channels/replies" }, x-users: [ingress] }
  answers.send:
    { action: send, channel: { $ref: "#/channels/answers" }, x-users: [throttle, policy, executor, audit] }
  answers.receive: { action: receive, channel: { $ref: "#/channels/answers" }, x-users: [ingress, restore] }
  ready.send: { action: send, channel: { $ref: "#/channels/ready" }, x-users: [ingress, restore] }
  ready.receive:
    { action: receive, channel: { $ref: "#/channels/ready" }, x-users: [throttle, policy, executor, audit] }
  events.send:
    { action: send, channel: { $ref: "#/channels/events" }, x-users: [ingress, policy, executor, restore] }
  events.receive: { action: receive, channel: { $ref: "#/channels/events" }, x-users: [audit, backup] }
  audit.send: { action: send, channel: { $ref: "#/channels/audit" }, x-users: [audit, restore] }
  audit.receive:
    { action: receive, channel: { $ref: "#/channels/audit" }, x-users: [policy, audit, siem, backup] }
  rollCall.send: { action: send, channel: { $ref: "#/channels/rollCall" }, x-users: [policy] }
  rollCall.receive:
    {
      action: receive,
      channel: { $ref: "#/channels/rollCall" },
      x-users: [ingress, throttle, policy, executor, audit],
    }
  present.send:
    {
      action: send,
      channel: { $ref: "#/channels/present" },
      x-users: [ingress, throttle, policy, executor, audit],
    }
  present.receive: { action: receive, channel: { $ref: "#/channels/present" }, x-users: [policy] }
  scriptFile.send: { action: send, channel: { $ref: "#/channels/scriptFile" }, x-users: [policy, restore] }
  scriptFile.receive:
    { action: receive, channel: { $ref: "#/channels/scriptFile" }, x-users: [policy, executor, backup] }
  setAside.send:
    {
      action: send,
      channel: { $ref: "#/channels/setAside" },
      x-users: [ingress, throttle, policy, executor, audit, restore],
    }
  setAside.receive: { action: receive, channel: { $ref: "#/channels/setAside" }, x-users: [backup] }
  checkpoint.send: { action: send, channel: { $ref: "#/channels/checkpoint" }, x-users: [audit, restore] }
  checkpoint.receive:
    { action: receive, channel: { $ref: "#/channels/checkpoint" }, x-users: [audit, siem, backup, restore] }
  sinkPulse.send: { action: send, channel: { $ref: "#/channels/sinkPulse" }, x-users: [audit] }
  sinkPulse.receive: { action: receive, channel: { $ref: "#/channels/sinkPulse" }, x-users: [audit] }
  itemsBucket.send: { action: send, channel: { $ref: "#/channels/itemsBucket" }, x-users: [policy, restore] }
  itemsBucket.receive:
    { action: receive, channel: { $ref: "#/channels/itemsBucket" }, x-users: [ingress, policy, backup] }
  claimsBucket.send:
    { action: send, channel: { $ref: "#/channels/claimsBucket" }, x-users: [ingress, executor] }
  claimsBucket.receive:
    { action: receive, channel: { $ref: "#/channels/claimsBucket" }, x-users: [ingress, policy, executor] }
  sessionsBucket.send:
    { action: send, channel: { $ref: "#/channels/sessionsBucket" }, x-users: [policy, executor] }
  sessionsBucket.receive:
    { action: receive, channel: { $ref: "#/channels/sessionsBucket" }, x-users: [policy, executor] }
  poolsBucket.send: { action: send, channel: { $ref: "#/channels/poolsBucket" }, x-users: [executor] }
  poolsBucket.receive:
    { action: receive, channel: { $ref: "#/channels/poolsBucket" }, x-users: [policy, executor] }
  jobsBucket.send:
    {
      action: send,
      channel: { $ref: "#/channels/jobsBucket" },
      x-users: [ingress, policy, executor, restore],
    }
  jobsBucket.receive:
    {
      action: receive,
      channel: { $ref: "#/channels/jobsBucket" },
      x-users: [ingress, policy, executor, backup],
    }
  parcelsBucket.send:
    { action: send, channel: { $ref: "#/channels/parcelsBucket" }, x-users: [ingress, policy, executor] }
  parcelsBucket.receive:
    { action: receive, channel: { $ref: "#/channels/parcelsBucket" }, x-users: [ingress, policy, executor] }
  mediaBucket.send:
    { action: send, channel: { $ref: "#/channels/mediaBucket" }, x-users: [executor, restore] }
  mediaBucket.receive:
    { action: receive, channel: { $ref: "#/channels/mediaBucket" }, x-users: [policy, executor, backup] }
  mediaHoldsBucket.send:
    { action: send, channel: { $ref: "#/channels/mediaHoldsBucket" }, x-users: [executor] }
  mediaHoldsBucket.receive:
    { action: receive, channel: { $ref: "#/channels/mediaHoldsBucket" }, x-users: [executor] }
  sharesBucket.send:
    {
      action: send,
      channel: { $ref: "#/channels/sharesBucket" },
      x-users: [ingress, policy, executor, restore],
    }
  sharesBucket.receive:
    {
      action: receive,
      channel: { $ref: "#/channels/sharesBucket" },
      x-users: [ingress, policy, executor, backup],
    }
  keyUsesBucket.send:
    { action: send, channel: { $ref: "#/channels/keyUsesBucket" }, x-users: [ingress, policy, restore] }
  keyUsesBucket.receive:
    { action: receive, channel: { $ref: "#/channels/keyUsesBucket" }, x-users: [ingress, policy, backup] }
  keyedAnswersBucket.send:
    { action: send, channel: { $ref: "#/channels/keyedAnswersBucket" }, x-users: [ingress, restore] }
  keyedAnswersBucket.receive:
    {
      action: receive,
      channel: { $ref: "#/channels/keyedAnswersBucket" },
      x-users: [ingress, policy, backup],
    }

components:
  parameters:
    action:
      description: The record's action.
    executor:
      description: One executor process's random id.
    ingressReplica:
      description: One ingress process's random id.
    jobKey:
      description: A job's owner and id, as several tokens.
    key:
      description: An entry's key, of one or more tokens.
    logId:
      description: One audit log's id.
    part:
      description: A service's name.
    pool:
      description: A pool of executors.
    question:
      description: A random id for one question.
    runId:
      description: A run's id, which is its request's.
    service:
      description: The sending service's name.
    step:
      description: part, write, commit, read, touch or close.
    storeKey:
      description: An item's kind and name, as two tokens.
    ticket:
      description: An open transfer's id.
    what:
      description: state or log.
  messages:
    AuditEvents:
      payload: { $ref: "./audit.schema.json#/definitions/AuditEvents" }
    AuditRecord:
      payload: { $ref: "./audit.schema.json" }
    Bytes:
      contentType: application/octet-stream
      payload: { type: string, format: binary }
    Catalogue:
      payload: { $ref: "./work.schema.json#/definitions/Catalogue" }
    Checkpoint:
      payload: { $ref: "./audit-log.schema.json" }
    Claim:
      payload: { $ref: "./messages.schema.json#/definitions/Claim" }
    Empty:
      summary: No body. The subject says it all.
    FailedLogin:
      payload: { $ref: "./messages.schema.json#/definitions/FailedLogin" }
    RedisServers:
      payload: { $ref: "./messages.schema.json#/definitions/RedisServers" }
    FailedLoginCount:
      payload: { $ref: "./messages.schema.json#/definitions/FailedLoginCount" }
    GateRequest:
      payload: { $ref: "./messages.schema.json#/definitions/GateRequest" }
    GranterNews:
      payload: { $ref: "./admin.schema.json#/definitions/GranterNews" }
    HistoryEntry:
      payload: { $ref: "./admin.schema.json#/definitions/HistoryEntry" }
    ItemCommit:
      payload: { $ref: "./work.schema.json#/definitions/ItemCommit" }
    Job:
      payload: { $ref: "./jobs.schema.json#/definitions/Job" }
    JobLogPart:
      payload: { $ref: "./jobs.schema.json#/definitions/JobLogPart" }
    JobPulse:
      payload: { $ref: "./jobs.schema.json#/definitions/JobPulse" }
    JobStart:
      payload: { $ref: "./jobs.schema.json#/definitions/JobStart" }
    JobStarted:
      payload: { $ref: "./jobs.schema.json#/definitions/JobStarted" }
    RunValuesQuestion:
      payload: { $ref: "./jobs.schema.json#/definitions/RunValuesQuestion" }
    RunValuesAnswer:
      payload: { $ref: "./jobs.schema.json#/definitions/RunValuesAnswer" }
    KeptLogin:
      payload: { $ref: "./login.schema.json" }
    ShareAccount:
      payload: { $ref: "./shares.schema.json#/definitions/ShareAccount" }
    KeyUse:
      payload: { $ref: "./idempotency.schema.json" }
    MediaHold:
      payload: { type: object, required: [v], properties: { v: { const: 1 } } }
    QueuedRun:
      payload: { $ref: "./messages.schema.json#/definitions/QueuedRun" }
    ReplicaReport:
      payload: { $ref: "./status.schema.json#/definitions/ReplicaReport" }
    Reply:
      payload: { $ref: "./messages.schema.json#/definitions/Reply" }
    RollCall:
      payload: { $ref: "./status.schema.json#/definitions/RollCall" }
    SessionHost:
      payload: { $ref: "./session.schema.json#/definitions/SessionHost" }
    SessionRecord:
      payload: { $ref: "./session.schema.json" }
    SetAsideMessage:
      payload: { $ref: "./messages.schema.json#/definitions/SetAsideMessage" }
    SinkPulse:
      payload: { $ref: "./audit.schema.json#/definitions/SinkPulse" }
    StagedChange:
      payload: { $ref: "./admin.schema.json#/definitions/StagedChange" }
    StoreIntent:
      payload: { $ref: "./admin.schema.json#/definitions/StoreIntent" }
    StoreLock:
      payload: { $ref: "./admin.schema.json#/definitions/StoreLock" }
    StoredItem:
      payload: { $ref: "./items.schema.json#/definitions/StoredItem" }
    TransferAnswer:
      payload: { $ref: "./transfers.schema.json#/definitions/TransferAnswer" }
    TransferOrder:
      payload: { $ref: "./transfers.schema.json#/definitions/TransferOrder" }
    Work:
      payload: { $ref: "./work.schema.json" }
