import type { ScriptDescription } from '../../../../libs/access/script-parameters/index.ts';
import { apiDocument } from './openapi.ts';

/** Unique, and fit to be a method's name in a generated client. */
function operationIdOf(name: string, taken: Set<string>): string {
  const plain = `run_${name.replace(/[^A-Za-z0-9]+/g, '_')}`;
  let id = plain;
  for (let count = 2; taken.has(id); count++) id = `${plain}_${count}`;
  taken.add(id);
  return id;
}

/** An OpenAPI document with one operation for each of one caller's scripts. */
export async function scriptsDocument(scripts: ScriptDescription[], prefix: string): Promise<string> {
  const { openapi, info, servers, security, components, paths } = await apiDocument(prefix);
  const { parameters, responses } = paths['/v1/scripts/{name}']?.post ?? {};
  const shared = Object.keys(responses ?? {}).map((status) => [
    status,
    { $ref: `#/components/responses/${status}` },
  ]);
  const taken = new Set<string>();
  const operations = scripts.map(({ name, summary, description, parameters: schema }) => {
    const post = {
      operationId: operationIdOf(name, taken),
      summary,
      description,
      parameters,
      requestBody: { content: { 'application/json': { schema } } },
      responses: Object.fromEntries(shared),
    };
    return [`/v1/scripts/${name.toWellFormed().split('/').map(encodeURIComponent).join('/')}`, { post }];
  });
  return JSON.stringify({
    openapi,
    info: {
      title: 'pwshgate scripts',
      summary: 'The stored scripts that you may run.',
      version: info.version,
    },
    servers,
    security,
    paths: Object.fromEntries(operations),
    components: { ...components, responses },
  });
}
