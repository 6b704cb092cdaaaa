import { createPrivateKey, X509Certificate } from 'node:crypto';
import type { SecretSource, SinkSettings } from '../../contracts/index.ts';
import { isLoopback } from '../base/addresses/index.ts';
import { describeReadError, readSmallTextFile } from '../base/text/index.ts';
import { type Path, quote } from '../base/yaml-file/index.ts';
import { resolveSecret, type SecretContext } from './secret.ts';

type Field = keyof SinkSettings;

const maxPemBytes = 1 << 20;
const headerName = /^[\w!#$%&'*+.^`|~-]+$/;
const headerValue = /^[!-~]([ -~]*[!-~])?$/;
const ownHeaders = /^(content-length|content-encoding|transfer-encoding|connection|host|expect|upgrade)$/i;

/** For each type: its secure and its plain scheme, and the fields that not every type has. */
const types: Record<SinkSettings['type'], { schemes: string[]; example: string; fields: Field[] }> = {
  'splunk-hec': {
    schemes: ['https:', 'http:'],
    example: 'https://splunk.example:8088',
    fields: ['token', 'tokenFrom', 'index', 'sourcetype'],
  },
  http: {
    schemes: ['https:', 'http:'],
    example: 'https://logs.example/ingest',
    fields: ['token', 'tokenFrom', 'tokenHeader', 'headers', 'framing'],
  },
  syslog: {
    schemes: ['tls:', 'tcp:'],
    example: 'tls://logs.example:6514 or tcp://logs.example:514',
    fields: ['facility', 'maxMessageBytes', 'framing'],
  },
};

export function sinkName({ name, type }: SinkSettings): string {
  return name ?? type;
}

export function sinkSecrets(sinks: SinkSettings[]): (SecretSource | undefined)[] {
  return sinks.flatMap(({ tokenFrom, urlFrom }) => [tokenFrom, urlFrom]);
}

/** Checks each sink and reads its secrets. No message quotes a URL or a header, since either may hold one. */
export function resolveSinks(sinks: SinkSettings[], context: SecretContext): void {
  const names = new Set<string>();
  sinks.forEach((sink, index) => {
    if (!Object.hasOwn(types, sink.type)) return;
    const check = new SinkCheck(sink, ['audit', 'sinks', index], context);
    const name = sinkName(sink);
    if (names.has(name)) check.fail('name', `must differ from the other sink's, which is ${quote(name)} too`);
    names.add(name);
    check.all();
  });
}

class SinkCheck {
  constructor(
    private readonly sink: SinkSettings,
    private readonly at: Path,
    private readonly context: SecretContext,
  ) {}

  all(): void {
    const { sink, at, context } = this;
    for (const field of new Set(Object.values(types).flatMap(({ fields }) => fields))) {
      if (sink[field] !== undefined && !types[sink.type].fields.includes(field))
        this.fail(field, `is not for a sink of the type ${sink.type}`);
    }
    if (!sink.url && !sink.urlFrom) this.fail('url', 'is missing');
    if ((sink.type === 'splunk-hec' || sink.tokenHeader) && !sink.token && !sink.tokenFrom)
      this.fail('token', 'is missing. Give token or tokenFrom');
    const urlIsStandIn = context.skipSecrets && sink.urlFrom;
    resolveSecret(sink, [...at, 'url'], context);
    resolveSecret(sink, [...at, 'token'], context);
    if (sink.url && !urlIsStandIn) this.url(sink.url);
    if (sink.framing === (sink.type === 'syslog' ? 'array' : 'octets'))
      this.fail('framing', `must be lines or ${sink.type === 'syslog' ? 'octets' : 'array'} for this type`);
    if (sink.serverName && /[/*]|^[^:]*:\d+$/.test(sink.serverName))
      this.fail('serverName', 'must be only a name, with no scheme, port or wildcard');
    this.headers();
    this.certificates();
  }

  fail(field: Field, fault: string): void {
    const path = [...this.at, field];
    if (!this.context.report.isFaulty(path))
      this.context.report.error(path, `${this.label(field)} ${fault}.`);
  }

  private label(field: Field): string {
    return `audit.sinks.${field}`;
  }

  private url(text: string): void {
    const { type } = this.sink;
    const { schemes, example } = types[type];
    const url = URL.canParse(text) && new URL(text);
    if (!url || !schemes.includes(url.protocol) || !url.hostname || url.port === '0') {
      this.fail('url', `must be a URL such as ${example}`);
    } else if (url.username || url.password) {
      this.fail('url', 'must not hold a user or a password');
    } else if (type === 'syslog' && (url.pathname.length > 1 || url.search || url.hash)) {
      this.fail('url', 'must be only a scheme, a host and a port');
    } else if (url.protocol !== schemes[0]) {
      for (const field of ['caFile', 'certFile', 'serverName'] as const)
        if (this.sink[field]) this.fail(field, `needs a url that starts with ${schemes[0]}//`);
      if (!isLoopback(url.hostname))
        this.context.report.warn([...this.at, 'url'], `${this.label('url')} is not encrypted.`);
    }
  }

  private headers(): void {
    const { token, tokenHeader, headers = {} } = this.sink;
    const isUsable = (name: string): boolean => headerName.test(name) && !ownHeaders.test(name);
    const plainText = 'printable ASCII on one line, with no space at either end';
    if (token && !headerValue.test(token)) this.fail('token', `must be ${plainText}`);
    if (tokenHeader && !isUsable(tokenHeader)) this.fail('tokenHeader', 'is not a header that can be set');
    if (!Object.keys(headers).every(isUsable)) this.fail('headers', 'names a header that cannot be set');
    if (!Object.values(headers).every((value) => headerValue.test(value)))
      this.fail('headers', `must have values that are ${plainText}`);
  }

  private certificates(): void {
    const { sink, at, context } = this;
    for (const field of ['caFile', 'certFile', 'keyFile'] as const) {
      const written = sink[field];
      if (written) sink[field] = context.locate(written, [...at, field]);
    }
    if (!sink.certFile !== !sink.keyFile)
      this.fail(sink.certFile ? 'keyFile' : 'certFile', 'is missing. A client certificate needs both files');
    if (sink.keyFile && !sink.keyFile.includes('\0')) context.secretFiles.add(sink.keyFile);
    if (context.skipSecrets) return;
    this.pem('caFile', 'a certificate', (text) => new X509Certificate(text));
    const certificate = this.pem('certFile', 'a certificate', (text) => new X509Certificate(text));
    const key = this.pem('keyFile', 'a private key without a passphrase', (text) =>
      createPrivateKey({ key: text, passphrase: '' }),
    );
    if (certificate && key && !certificate.checkPrivateKey(key))
      this.fail('keyFile', 'is not the key of certFile');
  }

  private pem<T>(field: Field & `${string}File`, what: string, parse: (text: string) => T): T | undefined {
    const file = this.sink[field];
    let text: string | undefined;
    try {
      text = file && readSmallTextFile(file, maxPemBytes);
      return text === undefined ? undefined : parse(text);
    } catch (error) {
      const unread = `cannot be read. ${describeReadError(error).replace(/\.$/, '')}`;
      this.fail(field, text === undefined ? unread : `must hold ${what}, as PEM`);
      return undefined;
    }
  }
}
