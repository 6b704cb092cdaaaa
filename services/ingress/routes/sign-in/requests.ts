import type { Settings } from '../../../../contracts/index.ts';
import { consoleHeader, isFromOwnPage } from '../../auth/cookies.ts';
import { readBody } from '../../http/body.ts';
import { bodyText } from '../../http/body-text.ts';
import { reject } from '../../http/reject.ts';
import type { HttpRequest } from '../../http/route.ts';

/** Anyone may send these bodies. */
const maxBodyBytes = 16 << 10;

/** Keeps another site from signing a browser in as someone else, or out. */
export function requireOwnPage({ message: { headers } }: HttpRequest, settings: Settings): void {
  if (isFromOwnPage(headers, settings)) return;
  const addresses = settings.publicUrls.map((url) => `${url}/console/`).join(' or ');
  reject(
    'cross-site',
    consoleHeader.toLowerCase() in headers
      ? `This page's address is not among the gateway's publicUrls.${addresses && ` Open ${addresses}`}`
      : `This needs the header ${consoleHeader}.`,
  );
}

/** A JSON object with these members and no other, each of them text. */
export async function readStringFields<Name extends string>(
  request: HttpRequest,
  names: Name[],
): Promise<Record<Name, string>> {
  const text = bodyText(await readBody(request.message, maxBodyBytes, 'the most for a sign-in'));
  let body: Record<Name, string>;
  try {
    body = JSON.parse(text) ?? {};
  } catch {
    // The parser's message would quote the password.
    reject('bad-json', 'The body is not valid JSON.');
  }
  if (Object.keys(body).length !== names.length || names.some((name) => typeof body[name] !== 'string'))
    reject('bad-request', `The body must be an object with ${names.join(' and ')}, each a string.`);
  return body;
}
