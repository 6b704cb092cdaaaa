import { readdir, readFile } from 'node:fs/promises';
import { extname, join } from 'node:path';
import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import { contentType } from 'mime-types';
import { problem } from '../../../../contracts/index.ts';
import { packagePath } from '../../../../libs/base/package/index.ts';
import { problemDocument } from '../../http/problem-document.ts';
import type { HttpAnswer, HttpRequest, Route } from '../../http/route.ts';

/** Nothing inline and nothing from elsewhere. Without a Trusted Types policy, no text can become markup at all. */
const guards = {
  'Content-Security-Policy': [
    "default-src 'none'",
    ...['script', 'style', 'img', 'connect'].map((kind) => `${kind}-src 'self'`),
    ...['base-uri', 'form-action', 'frame-ancestors', 'trusted-types'].map((name) => `${name} 'none'`),
    "require-trusted-types-for 'script'",
  ].join('; '),
  // With no-referrer, a browser may send our own requests with the Origin null.
  'Referrer-Policy': 'same-origin',
  'Cross-Origin-Resource-Policy': 'same-origin',
};

interface File {
  plain: Buffer;
  zipped: Buffer;
}
type Files = Map<string, File>;

async function fileOf(plain: Buffer): Promise<File> {
  return { plain, zipped: await promisify(gzip)(plain, { level: 9 }) };
}

/** The page names its assets from the root, since it is served at any depth. */
function underPrefix({ plain }: File, prefix: string): Promise<File> {
  return fileOf(Buffer.from(plain.toString().replaceAll('"/console/', `"${prefix}/console/`)));
}

async function loadFiles(): Promise<Files> {
  const folder = packagePath('dist', 'console');
  const files: Files = new Map();
  for (const name of await readdir(folder)) files.set(name, await fileOf(await readFile(join(folder, name))));
  return files;
}

/** Serves the console's files. They hold no secret, so they need no login. */
export function pageRoutes(): Route[] {
  let files: Files | undefined;

  async function page({ id, params, message, address }: HttpRequest): Promise<HttpAnswer> {
    files ??= await loadFiles();
    const asset = /^assets\/(.*)/s.exec(params['*'] ?? '')?.[1];
    const name = asset ?? 'index.html';
    const built = asset === 'index.html' ? undefined : files.get(name);
    if (!built) return problemDocument(problem('not-found', 'The console has no such file.'), id);
    const file = asset === undefined ? await underPrefix(built, address().prefix) : built;
    const takesGzip = /\bgzip\b(?!\s*;\s*q=0(\.0*)?\s*(,|$))/.test(
      String(message.headers['accept-encoding']),
    );
    const headers = {
      ...guards,
      'Content-Type': contentType(extname(name)) || 'application/octet-stream',
      Vary: 'Accept-Encoding',
      ...(takesGzip && { 'Content-Encoding': 'gzip' }),
      // An asset's name holds its hash.
      ...(/-[\da-f]{10}\./.test(name) && { 'Cache-Control': 'public, max-age=31536000, immutable' }),
    };
    return { status: 200, headers, body: '', bytes: takesGzip ? file.zipped : file.plain };
  }

  const methods = ['GET', 'HEAD'];
  return [
    { methods, path: '/', handle: () => ({ status: 302, headers: { Location: '/console/' }, body: '' }) },
    ...['/console', '/console/*'].map((path) => ({ methods, path, handle: page })),
  ];
}
