/** What the user can change, for each kind of failure. */
export interface TlsRemedies {
  authority: string;
  name: string;
  clientCertificate: string;
}

const unknownAuthority =
  /^(UNABLE_TO_(GET_ISSUER_CERT|VERIFY_LEAF)|(DEPTH_ZERO_)?SELF_SIGNED_CERT|CERT_(SIGNATURE_FAILURE|UNTRUSTED)|INVALID_CA)/;
const refusedByServer = /ALERT_(BAD_CERTIFICATE|UNKNOWN_CA|CERTIFICATE_|UNSUPPORTED_CERT|DECRYPT_ERROR)/;

/** For a group of settings such as nats.tls. */
export function tlsRemedies(group: string): TlsRemedies {
  return {
    authority: `Name the authority that issued it in ${group}.caFile.`,
    name: `Use a name that it has, in the URL or in ${group}.serverName.`,
    clientCertificate: `Give one that it trusts in ${group}.certFile and ${group}.keyFile.`,
  };
}

/** Why a handshake failed, and what to do. Undefined for any other error, such as a server that is down. */
export function explainTlsFailure(error: unknown, remedies: TlsRemedies): string | undefined {
  const {
    code,
    message = '',
    reason,
  } = (error ?? {}) as { code?: unknown; message?: string; reason?: string };
  if (typeof code !== 'string') return undefined;
  if (unknownAuthority.test(code))
    return `Its certificate is not trusted (${message}). ${remedies.authority}`;
  if (code === 'ERR_TLS_CERT_ALTNAME_INVALID')
    return `Its certificate is for another name (${reason?.trim()}). ${remedies.name}`;
  if (/^CERT_|^INVALID_PURPOSE$/.test(code)) return `Its certificate is not valid (${message}).`;
  if (refusedByServer.test(code))
    return `It wants a client certificate, and got none that it accepts (${reason}). ${remedies.clientCertificate}`;
  // A failed write has only OpenSSL's text.
  if (/wrong version number|packet length too long/.test(message))
    return 'It does not speak TLS on this port.';
  if (/ALERT_(HANDSHAKE_FAILURE|PROTOCOL_VERSION)|UNSUPPORTED_PROTOCOL/.test(code))
    return `It shares no TLS version or cipher with this client, or wants a client certificate (${reason}).`;
  return undefined;
}
