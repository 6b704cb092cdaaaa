import { createPrivateKey, createPublicKey } from 'node:crypto';
import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { writePrivateFile } from '../../cli/dev/private-file.ts';
import { basic } from '../admin/client.ts';
import { startDirectory } from '../logins/directory.ts';
import { startIssuer } from '../logins/issuer.ts';
import { Gateway, secretFor, startPwshgate, tempFolder, writeFiles } from '../support/index.ts';

/** Owners are stored with their issuer, so it cannot hold a port. Only `jwksUri` is ever fetched. */
export const issuerName = 'https://idp.example';

const ed25519Prefix = '302e020100300506032b657004220420';

/** What an admin keeps apart from the data. Every recording rests on these very keys. */
function writeKeys(dataDir) {
  const key = Buffer.from(ed25519Prefix + secretFor('audit signing key'), 'hex');
  const signing = createPrivateKey({ key, format: 'der', type: 'pkcs8' });
  const files = {
    'store-key': secretFor('store key'),
    'audit-signing-key.pem': signing.export({ type: 'pkcs8', format: 'pem' }),
    'audit-signing-key.pub.pem': createPublicKey(signing).export({ type: 'spki', format: 'pem' }),
  };
  for (const [name, text] of Object.entries(files))
    writePrivateFile(join(dataDir, 'credentials', name), text);
}

/** A folder with a copy of these settings and item files, a provider and a directory. It has no state yet. */
export async function prepareSite(files: string, folder = tempFolder()) {
  const dataDir = join(folder, 'data');
  cpSync(files, folder, { recursive: true });
  writeKeys(dataDir);
  const [issuer, directory] = await Promise.all([
    startIssuer(),
    startDirectory({ Grace: ['Grace', 'made-up directory password'] }, { staff: ['Grace'] }),
  ]);
  const settings = readFileSync(join(folder, 'settings.yaml'), 'utf8');
  writeFiles(folder, {
    'settings.yaml': settings.replace('<provider>', issuer.url).replace('<directory>', directory.url),
  });
  let gateway: Gateway;

  async function headersOf({ key, password, claims, headers }) {
    if (key) return { authorization: `Bearer ${await gateway.token(key)}` };
    if (password) return basic(...password);
    if (claims) return { authorization: `Bearer ${await issuer.craft({ iss: issuerName, ...claims })}` };
    return headers;
  }

  return {
    folder,
    dataDir,

    async start(env = {}) {
      const args = ['dev', '--port', '0', '--data', 'data', '--items', 'items', '--config', 'settings.yaml'];
      const dev = startPwshgate(args, { cwd: folder, env });
      await dev.ready();
      gateway = new Gateway(folder, dev, env);
      return gateway;
    },

    /** `login` has a `key`, a `password`, a provider's `claims`, or ready `headers`. */
    async send(login, { method = 'GET', path, headers = {}, body = undefined }) {
      const isJson = typeof body === 'object';
      const response = await fetch(gateway.url + path, {
        method,
        headers: {
          ...(await headersOf(login)),
          ...(isJson && { 'content-type': 'application/json' }),
          ...headers,
        },
        body: isJson ? JSON.stringify(body) : body,
      });
      const text = await response.text();
      const answer = /json/.test(response.headers.get('content-type') ?? '') ? JSON.parse(text) : text;
      return { status: response.status, headers: Object.fromEntries(response.headers), body: answer };
    },

    async stop() {
      await gateway?.stop();
      issuer.stop();
      await directory.stop();
    },
  };
}
