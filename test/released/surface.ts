import { readdirSync } from 'node:fs';
import { actionLevels } from '../../contracts/audit-actions.ts';
import { errorTable } from '../../contracts/errors.ts';
import { schemas } from '../../contracts/schemas.ts';
import { packagePath } from '../../libs/base/package/index.ts';
import { loadSettings } from '../../libs/settings/index.ts';
import { settingVariables } from '../../libs/settings/variables.ts';
import { routes } from '../../services/ingress/route-table.ts';
import { openApi } from '../http/openapi.ts';
import { runPwshgate } from '../support/index.ts';

const prose = ['description', 'title', 'default', 'example', 'examples', 'definitions', '$id', '$schema'];
/** An executor and its pwsh come from one package, and no other program hears them. */
const internal = ['worker.schema.json'];

const mapValues = (object, change) =>
  Object.fromEntries(Object.entries(object).map(([name, value]) => [name, change(value)]));
const oneOf = (values) => ({ enum: [...new Set(values)] });

/** From [name, schema, isRequired]. */
function group(members) {
  const required = members.flatMap(([name, , isRequired]) => (isRequired ? name : []));
  return { properties: Object.fromEntries(members), ...(required.length > 0 && { required }) };
}

const typeName = (file, name) => `type ${name ?? schemas.find(({ $id }) => $id === file).title}`;

/** Without its prose, and with each $ref as the name of an entry. */
function bare(schema, home) {
  if (Array.isArray(schema)) return schema.map((one) => bare(one, home));
  if (typeof schema !== 'object') return schema;
  const kept = Object.entries(schema).filter(([keyword]) => !prose.includes(keyword));
  return Object.fromEntries(
    kept.map(([keyword, value]) => {
      if (keyword === 'properties') return [keyword, mapValues(value, (one) => bare(one, home))];
      if (keyword !== '$ref')
        return [keyword, ['enum', 'const'].includes(keyword) ? value : bare(value, home)];
      const [file, pointer] = value.split('#');
      const name =
        pointer
          ?.split('/')
          .slice(2)
          .join('/')
          .replace(/^schemas\//, '') || undefined;
      return [keyword, pointer?.startsWith('/components/') ? `body ${name}` : typeName(file || home, name)];
    }),
  );
}

function* types() {
  for (const schema of schemas) {
    const { $id, title, definitions = {} } = schema;
    const root = bare(schema, $id);
    const named = Object.entries(definitions).map(([name, one]) => [name, bare(one, $id)]);
    if (title && Object.keys(root).length > 0) named.unshift([title, root]);
    // Marked, not left out, since a public type may refer to one.
    for (const [name, one] of named)
      yield [`type ${name}`, internal.includes($id) ? { ...one, internal: true } : one];
  }
  for (const [name, schema] of Object.entries(openApi.components.schemas))
    yield [`body ${name}`, { ...bare(schema), internal: true }];
}

function* operations() {
  const resolved = (part) =>
    part.$ref
      ?.split('/')
      .slice(1)
      .reduce((at, name) => at[name], openApi) ?? part;
  const bodies = (label, content = {}) =>
    Object.entries(content).map(([type, { schema = {} }]) => [`${label} ${type}`, bare(schema)]);
  for (const [path, { parameters: shared = [], ...methods }] of Object.entries(openApi.paths)) {
    for (const [method, { parameters = [], requestBody, responses }] of Object.entries(methods)) {
      const route = `${method.toUpperCase()} ${path}`;
      const given = [...shared, ...parameters]
        .map(resolved)
        .map((one) => [`${one.in} ${one.name}`, bare(one.schema ?? {}), one.required]);
      const body = requestBody
        ? [['body', group(bodies('as', requestBody.content)), requestBody.required]]
        : [];
      yield [`request ${route}`, group([...given, ...body])];
      const answers = Object.entries(responses).map(([status, response]) => [status, resolved(response)]);
      yield [
        `answer ${route}`,
        group([
          ['status', oneOf(Object.keys(responses))],
          ['header', oneOf(answers.flatMap(([, { headers = {} }]) => Object.keys(headers)))],
          ...answers.flatMap(([status, { content }]) =>
            bodies(status < 400 || status === '424' ? status : 'error', content),
          ),
        ]),
      ];
    }
  }
}

function* commandsUnder(command, parent) {
  const name = `${parent} ${command.name()}`;
  const value = ({ argChoices }) => (argChoices ? oneOf(argChoices) : { type: 'string' });
  const flags = command.options.flatMap((option) =>
    [option.long, option.short, option.envVar, ...(option.description.match(/PWSHGATE_\w+/g) ?? [])]
      .filter(Boolean)
      .map((flag) => [
        flag,
        option.required || option.optional ? value(option) : { type: 'boolean' },
        option.mandatory && flag === option.long,
      ]),
  );
  const places = command.registeredArguments.flatMap((argument, index) => [
    [`argument ${index + 1}`, value(argument), argument.required],
    ...(argument.variadic ? [['further arguments', {}]] : []),
  ]);
  yield [`command ${name}`, group([...places, ...flags])];
  for (const child of command.commands) yield* commandsUnder(child, name);
}

/** Only those that the built program offers. */
async function commands() {
  const { stdout: help } = await runPwshgate(['--help']);
  const folder = packagePath('cli', 'commands');
  const files = readdirSync(folder, { recursive: true }).filter((file) => /(?<!\.test)\.ts$/.test(file));
  const modules = await Promise.all(files.map((file) => import(`${folder}/${file}`)));
  return modules
    .flatMap((module) => Object.entries(module))
    .filter(([name, make]) => name.endsWith('Command') && typeof make === 'function' && make.length === 0)
    .map(([, make]) => make())
    .filter((command) => help.includes(`\n  ${command.name()} `))
    .flatMap((command) => [...commandsUnder(command, 'pwshgate')]);
}

/** All that a program may rest on, by name. Each is put as a JSON Schema, so that one comparison serves all. */
export async function surface(): Promise<Map<string, object>> {
  const served = routes(loadSettings({ env: {} }).settings, {}, {}, {});
  return new Map([
    ['routes', oneOf(served.flatMap(({ methods, path }) => methods.map((method) => `${method} ${path}`)))],
    ['variables', oneOf(settingVariables().map(({ name, path }) => `${name} sets ${path.join('.')}`))],
    ['error codes', oneOf(Object.entries(errorTable).map(([code, { status }]) => `${status} ${code}`))],
    [
      'audit actions',
      oneOf(Object.entries(actionLevels).map(([action, level]) => `${action} from ${level}`)),
    ],
    ...(await commands()),
    ...operations(),
    ...types(),
  ]);
}
