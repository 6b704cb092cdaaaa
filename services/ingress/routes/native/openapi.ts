import { readFile } from 'node:fs/promises';
import { packagePath, version } from '../../../../libs/base/package/index.ts';
import { type HttpAnswer, type HttpRequest, jsonAnswer, type Route } from '../../http/route.ts';

interface ApiDocument extends Record<string, unknown> {
  info: { version: string };
  components: object;
  paths: Record<string, Record<string, { parameters?: object[]; responses?: object }>>;
}

let loading: Promise<ApiDocument> | undefined;

/** `prefix` is the path under which the caller reaches the gateway. */
export async function apiDocument(prefix: string): Promise<ApiDocument> {
  loading ??= loadDocument();
  return { ...(await loading), servers: [{ url: prefix || '/' }] };
}

export function openApiRoutes(): Route[] {
  const byPrefix = new Map<string, string>();
  async function handle({ address }: HttpRequest): Promise<HttpAnswer> {
    const { prefix } = address();
    const json = byPrefix.get(prefix) ?? JSON.stringify(await apiDocument(prefix));
    byPrefix.set(prefix, json);
    return jsonAnswer(json);
  }
  return ['/v1/openapi.json', '/openapi.json'].map((path) => ({ methods: ['GET'], path, handle }));
}

async function loadDocument(): Promise<ApiDocument> {
  const { parse } = await import('yaml');
  const document = parse(await readFile(packagePath('contracts', 'v1', 'openapi.yaml'), 'utf8'), {
    maxAliasCount: -1,
  });
  return { ...document, info: { ...document.info, version } };
}
