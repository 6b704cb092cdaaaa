import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Settings } from '../../../contracts/index.ts';

type EndpointSettings = Settings['services'];
type Endpoint = keyof EndpointSettings;

interface CorsRule {
  path: RegExp;
  reading: Endpoint[];
  /** For every method but GET, where that differs. */
  writing?: Endpoint[];
}

/** By path rather than by route, so that a 404 or 405 under one of them can be read too. */
const rules: CorsRule[] = [
  { path: /^\/(-\/script\/(script|wait)|v1\/sessions)(\/|$)/, reading: ['remoting'] },
  { path: /^\/(-\/script\/v2|v1\/scripts|v1\/openapi\/scripts\.json)(\/|$)/, reading: ['restfulv2'] },
  { path: /^\/v1\/runs(\/|$)/, reading: ['remoting', 'restfulv2'] },
  { path: /^\/(-\/script\/file|v1\/files)(\/|$)/, reading: ['fileDownload'], writing: ['fileUpload'] },
  { path: /^\/(-\/script|v1)\/media(\/|$)/, reading: ['mediaDownload'], writing: ['mediaUpload'] },
  { path: /\/remoteautomation\.asmx$/, reading: ['soap'] },
];

const allowOrigin = 'Access-Control-Allow-Origin';
const exposeHeaders = 'Access-Control-Expose-Headers';
const speHeaders = 'Authorization, Content-Type, Content-Encoding';
const exposed = [
  ...['LanguageMode', 'Restriction', 'BlockedCommand', 'Policy', 'Profile', 'AuthFailureReason'].map(
    (name) => `X-SPE-${name}`,
  ),
  ...['Limit', 'Remaining', 'Reset'].map((name) => `X-RateLimit-${name}`),
  'Retry-After, X-Request-Id, WWW-Authenticate, Content-Disposition, X-Media-Id, X-Media-Version',
  'Location, Preference-Applied, Idempotency-Replayed',
].join(', ');

function originsOf(endpoints: EndpointSettings, names: Endpoint[]): string[] {
  return names.flatMap((name) => endpoints[name]?.cors?.origins ?? []);
}

/** What Access-Control-Allow-Origin should say. It is always a value from the settings. */
function allowed(origins: string[], origin: string | undefined): string | undefined {
  if (!origin) return undefined;
  return origins.includes('*') ? '*' : origins.find((listed) => listed === origin);
}

function preflightHeaders(path: string): Record<string, string> {
  const isNative = path.startsWith('/v1/');
  const more = isNative
    ? ', Prefer, Idempotency-Key, Last-Event-ID'
    : path.endsWith('.asmx')
      ? ', SOAPAction'
      : '';
  return {
    'Access-Control-Allow-Methods': isNative ? 'GET, POST, PUT, DELETE, OPTIONS' : 'GET, POST, OPTIONS',
    'Access-Control-Allow-Headers': speHeaders + more,
    'Access-Control-Max-Age': '3600',
  };
}

/** Sets the CORS headers before any route runs. True for an allowed preflight, which wants only its 204. */
export function applyCors(
  endpoints: EndpointSettings,
  target: string,
  { method, headers }: IncomingMessage,
  response: ServerResponse,
): boolean {
  const path = target.replace(/\?.*/s, '').replace(/\/+/g, '/').toLowerCase();
  const rule = rules.find((each) => each.path.test(path));
  if (!rule) return false;
  const { reading, writing = reading } = rule;
  const isPreflight = method === 'OPTIONS';
  const meant = isPreflight ? headers['access-control-request-method'] : method;
  const origins = originsOf(
    endpoints,
    meant === 'GET' ? reading : meant ? writing : [...reading, ...writing],
  );
  if (origins.length === 0) return false;

  response.setHeader('Vary', isPreflight ? 'Origin, Access-Control-Request-Method' : 'Origin');
  const origin = allowed(origins, headers.origin);
  if (!origin) return false;
  const more = isPreflight ? preflightHeaders(path) : { [exposeHeaders]: exposed };
  for (const [name, value] of Object.entries({ [allowOrigin]: origin, ...more }))
    response.setHeader(name, value);
  return isPreflight;
}

/** For a route whose endpoint depends on the body: removes the CORS headers if that endpoint does not allow the origin. */
export function narrowCors(endpoints: EndpointSettings, endpoint: Endpoint, response: ServerResponse): void {
  if (
    !response.hasHeader(allowOrigin) ||
    allowed(originsOf(endpoints, [endpoint]), response.req.headers.origin)
  )
    return;
  response.removeHeader(allowOrigin);
  response.removeHeader(exposeHeaders);
}
