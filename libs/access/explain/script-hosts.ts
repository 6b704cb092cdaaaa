// Which hosts a script's text shows it to reach.
import type { Fact, Mention, Sandbox } from '../../../contracts/index.ts';
import { type HostEntry, hostEntryText, listsHost, readHostEntry } from '../../base/addresses/index.ts';

export interface Destinations {
  hosts: HostEntry[];
  /** The call goes to more than the text shows, or needs more than TCP. */
  isOpen: boolean;
}

const networkTypes =
  /^(System\.)?(Net\.(Http\.HttpClient|Sockets\.(Tcp|Udp|Socket$)|WebClient|WebSockets\.Client|(Http)?WebRequest|Dns|Mail\.Smtp|NetworkInformation\.Ping)|DirectoryServices\.Protocols\.Ldap(Connection|DirectoryIdentifier)$|(Microsoft\.)?Data\.SqlClient\.SqlConnection$|Npgsql\.NpgsqlConnection$)/i;
/** The relay carries only TCP, and a sandbox with hosts has no DNS. */
export const beyondTcp = /(Udp\w*|Dns|\.Ping|(^|\/)(ping|dig|nslookup|host))$/i;

const webCommands = /^Invoke-(WebRequest|RestMethod)$/;
const networkPrograms = /(^|\/)(curl|wget|ssh|scp|sftp|ping|dig|nslookup|host|nc|ldapsearch|kubectl|az|aws)$/;
const sendingMethods =
  /::(Connect(Async)?|BeginConnect|(Get(String|ByteArray|Stream)?|Post|Put|Patch|Delete)Async|(Download|Upload)(String|Data|File|Values)\w*)$/i;
const addressMakers = /(Uri|HttpRequestMessage)::new$/i;
const hostParameters =
  /^(computername|targetname|(smtp)?server(name|instance)?|host(name)?|sqlinstance|connectionstring)$/i;
const contentParameters =
  /^(body|headers?|useragent|contenttype|outfile|infile|form|d|data\S*|-data\S*|\|)$/i;
const usualPorts: Record<string, string | undefined> = {
  ...{ http: '80', https: '443', ws: '80', wss: '443', ldap: '389', ldaps: '636', ssh: '22', sftp: '22' },
  ...{ postgres: '5432', postgresql: '5432', mysql: '3306' },
};

export const reachesNetwork = (command: string): boolean =>
  webCommands.test(command) || /^(Test-Connection|Send-MailMessage)$/.test(command);

export const isClientType = ({ kind, owner, name = '' }: Fact): boolean =>
  kind !== 'command' && networkTypes.test(owner ?? name);

export const makesClient = ({ kind, name, arguments: given }: Mention): boolean =>
  kind === 'command' &&
  /^New-Object$/i.test(name) &&
  given.some(({ values }) => networkTypes.test(values[0] ?? ''));

export function reaches(sandbox: Sandbox, { host, port }: HostEntry): boolean {
  return sandbox === 'host' || sandbox.network || listsHost(sandbox.hosts ?? [], host, port);
}

/** A computed start of a name is a wildcard, but never for all under a top-level domain. */
function entryOf(host: string, port: string | undefined): HostEntry | undefined {
  const entry = readHostEntry(hostEntryText({ host: host.toLowerCase(), port: Number(port) }));
  return typeof entry === 'string' || /^\*\.[^.]*$/.test(entry.host) ? undefined : entry;
}

const isUrl = (text: string): boolean => /^[a-z][a-z\d+.-]*:\/\//i.test(text);

/** A computed part straight after a whole name or a port is taken to be the path. */
function entryOfUrl(url: string): HostEntry | undefined {
  const [, scheme = '', ipv6, name = '', port] =
    /^(\w+):\/\/(?:[^/?#]*@)?(?:\[([^\]]+)\]|((?:\*\.)?[^:/?#*]*))(?::(\d+))?(?:[/?#]|$|(?<=\.[a-z]{2,}|:\d+)\*(?![\w.:-]))/i.exec(
      url,
    ) ?? [];
  return entryOf(ipv6 ?? name, port ?? usualPorts[scheme.toLowerCase()]);
}

/** A URL, a connection string, host:port or host,port; or else a host for one of `ports`. */
function entriesOf(text: string, ports: (string | undefined)[]): (HostEntry | undefined)[] {
  if (isUrl(text)) return [entryOfUrl(text)];
  const server = /(?:^|;)\s*(?:server|data source|host)\s*=\s*(?:tcp:)?([^;]+)/i.exec(text)?.[1]?.trim();
  const stated = /(?:^|;)\s*port\s*=\s*([^;\s]+)/i.exec(text)?.[1];
  const [, host, port = stated] = /^([^:,]+)[:,]([^:,]+)$/.exec(server ?? text) ?? [];
  const name = host ?? server ?? text;
  return name.includes('*') ? [undefined] : (port ? [port] : ports).map((one) => entryOf(name, one));
}

function portOfClient(name: string): string | undefined {
  const port = {
    25: /smtp|mailmessage/i,
    389: /ldap/i,
    5432: /npgsql/i,
    1433: /sqlconn|sqlcmd/i,
    22: /^ssh$/,
  };
  return Object.entries(port).find(([, pattern]) => pattern.test(name))?.[0];
}

function destinations(found: (HostEntry | undefined)[]): Destinations {
  const hosts = found.filter((entry) => entry !== undefined);
  return { hosts, isOpen: hosts.length === 0 || hosts.length < found.length };
}

/** A client's arguments start with a host and its port, or with an address that holds both. */
function ofClient(name: string, [hosts = [], next = []]: string[][]): Destinations {
  const ports = next.filter((value) => /^(\d+|\*)$/.test(value));
  return destinations(hosts.flatMap((host) => entriesOf(host, ports[0] ? ports : [portOfClient(name)])));
}

function ofWebCommand({ arguments: given }: Mention): Destinations {
  const valued = given.filter(({ values }) => values.length > 0);
  const named = (pattern: RegExp) => valued.find(({ parameter = '' }) => pattern.test(parameter));
  const positional = /^(|useb\w*|used\w*|skip\w*|allow\w*|noproxy|passthru|verbose|followrellink)$/i;
  const { values = ['*'] } = named(/^proxy$/i) ?? named(/^ur[il]?$/i) ?? named(positional) ?? {};
  return destinations(values.map((value) => entryOfUrl(isUrl(value) ? value : `http://${value}`)));
}

/** Undefined when a method shows no use of the network. `hasClient` says that the script names a type that has one. */
export function destinationsOfMethod(mention: Mention, hasClient: boolean): Destinations | undefined {
  const { name } = mention;
  const values = mention.arguments.map((argument) => argument.values);
  if (!hasClient || values.length === 0) return undefined;
  if (sendingMethods.test(name)) return ofClient(name, values);
  const [type = '', method = ''] = name.split('::');
  if (
    !addressMakers.test(name) &&
    !(/^(new|create\w*)$/i.test(method) && /client|request|ldap|connection/i.test(type))
  )
    return undefined;
  // What a client is made with may be another object, which has the address.
  const { hosts } = ofClient(name, addressMakers.test(name) ? [values.flat().filter(isUrl)] : values);
  return hosts.length > 0 ? { hosts, isOpen: false } : undefined;
}

/** Undefined when a command shows no use of the network. */
export function destinationsOfCommand(
  { name, builtIn }: { name: string; builtIn?: boolean },
  mention: Mention,
): Destinations | undefined {
  const given = mention.arguments;
  const valuesOf = (test: (parameter: string) => boolean): string[] =>
    given.flatMap(({ parameter = '', values }) => (test(parameter) ? values : []));
  if (webCommands.test(name)) return ofWebCommand(mention);
  if (beyondTcp.test(name) && networkPrograms.test(name)) return destinations([]);
  if (name === 'New-Object') {
    const [type = '', ...rest] = valuesOf((parameter) => /^(|t\w*|a\w*)$/i.test(parameter));
    const { hosts } = ofClient(type, [rest.slice(0, 1), rest.slice(1, 2)]);
    return networkTypes.test(type) && hosts.length > 0 ? { hosts, isOpen: false } : undefined;
  }
  const isClient = reachesNetwork(name) || networkPrograms.test(name);
  if (builtIn && !isClient) return undefined;
  const urls = valuesOf((parameter) => !contentParameters.test(parameter)).filter(isUrl);
  if (urls.some((url) => isClient || usualPorts[url.replace(/:.*/s, '').toLowerCase()]))
    return destinations(urls.map(entryOfUrl));
  const servers = valuesOf((parameter) => hostParameters.test(parameter));
  const ports = valuesOf((parameter) => /^(p|(tcp)?port)$/i.test(parameter));
  const [first = '', second] = /(^|\/)(ssh|nc)$|^Test-Connection$/.test(name) ? valuesOf((one) => !one) : [];
  const port = name.endsWith('nc') && second ? [second] : ports;
  const found = ofClient(name, [servers[0] ? servers : [first.replace(/.*@/, '')], port]);
  return isClient || found.hosts.length > 0 ? found : undefined;
}
