// A stand-in for a company's directory, on loopback. It keeps its accounts in memory.
//   GET /accounts/NAME, and POST /accounts/NAME/unlock with {"ticket", "by"}; both need the bearer token.
// `npm start` runs it. By itself: node directory-api.js TOKEN_FILE [PORT]
import { createHash, timingSafeEqual } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync, realpathSync } from 'node:fs';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';

/** The port in the example's policy and script. */
export const usualPort = 8642;

const digest = (text) => createHash('sha256').update(text).digest();

/** The file is read for each request, so a new token counts at once, as it does in the gateway. */
function hasToken(request, tokenFile) {
  const token = readFileSync(tokenFile, 'utf8').trim();
  return timingSafeEqual(digest(request.headers.authorization ?? ''), digest(`Bearer ${token}`));
}

async function answer(request, accounts, tokenFile) {
  if (!hasToken(request, tokenFile)) return [401, { error: 'The token is missing or wrong.' }];
  const [, name = '', unlock] = /^\/accounts\/([^/]+)(\/unlock)?$/.exec(request.url) ?? [];
  const account = accounts.find((one) => one.name === name.toLowerCase());
  if (!account) return [404, { error: 'There is no such account.' }];
  const method = unlock ? 'POST' : 'GET';
  if (request.method !== method) return [405, { error: `Use ${method}.` }];
  if (!unlock) return [200, account];
  const { ticket, by } = (await json(request).catch(() => null)) ?? {};
  if (typeof ticket !== 'string' || typeof by !== 'string')
    return [400, { error: 'The body must be JSON with "ticket" and "by".' }];
  return [200, Object.assign(account, { locked: false, ticket, unlockedBy: by })];
}

/** Resolves to the listening server. */
export async function serveDirectory(tokenFile, port) {
  const accounts = [
    { name: 'sales01', locked: true },
    { name: 'sales02', locked: true },
    { name: 'finance01', locked: false },
  ];
  const server = createServer(async (request, response) => {
    const failure = () => [500, { error: 'The file of the token cannot be read.' }];
    const [status, body] = await answer(request, accounts, tokenFile).catch(failure);
    response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body));
  });
  await once(server.listen(port, '127.0.0.1'), 'listening');
  return server;
}

async function main([tokenFile, port = usualPort]) {
  if (!tokenFile) throw new Error('Usage: node directory-api.js TOKEN_FILE [PORT]');
  readFileSync(tokenFile);
  const server = await serveDirectory(tokenFile, Number(port));
  console.log(`The example directory is at http://127.0.0.1:${server.address().port}. Ctrl-C stops it.`);
}

if (process.argv[1] && realpathSync(process.argv[1]) === fileURLToPath(import.meta.url)) {
  await main(process.argv.slice(2)).catch((error) => {
    console.error(error.message);
    process.exitCode = 1;
  });
}
