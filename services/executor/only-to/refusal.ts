/** For each reason in the audit, the end of the sentence that the script is told. */
const sentences = {
  tlsRequired: 'a host that gets a secret must be reached over HTTPS, unless it is on loopback',
  sniMismatch: 'the TLS server name must be that of the host, since it gets a secret',
  hostMismatch: "the Host header and the request's URL must name this host and port, since it gets a secret",
  method: 'TRACE and CONNECT are refused for a host that gets a secret',
  upgrade: 'Upgrade, as for a WebSocket, is refused for a host that gets a secret',
  badRequest: 'a host that gets a secret takes only well-formed HTTP/1.1 requests',
  unfitValue: 'the secret cannot stand in a header',
  serverTls: 'the gateway could not verify the server',
  unreadableAnswer: 'its answer is encoded in a way that cannot be searched for the secret',
};

export class Refusal extends Error {
  /** `detail` never holds a text of the script's, nor one that the server sent after it got a value. */
  constructor(
    readonly reason: keyof typeof sentences,
    detail?: string,
  ) {
    super(detail ? `${sentences[reason]}. ${detail.replace(/\.$/, '')}` : sentences[reason]);
  }
}
