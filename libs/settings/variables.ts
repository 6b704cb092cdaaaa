import { Scalar, YAMLSeq } from 'yaml';
import { nearestName } from '../base/text/index.ts';
import {
  type Finding,
  fieldsOf,
  formsOf,
  type Place,
  parseYaml,
  type Report,
  type Schema,
  schemaNamed,
  shapeDocument,
  type YamlDocument,
} from '../base/yaml-file/index.ts';
import { mayBeAbsent, restrictsByPresence } from './empty-values.ts';
import { type Layer, overlay } from './layers.ts';

const prefix = 'PWSHGATE_';
const variablesOfTheCli = [
  'CONFIG',
  'URL',
  'CA_FILE',
  'TOKEN',
  'KEY_ID',
  'SECRET',
  'USER',
  'PASSWORD',
  'POWERSHELL_MIRROR',
].map((name) => prefix + name);

export interface SettingVariable {
  name: string;
  path: string[];
  schema: Schema;
}

/** One for each value of the schema. A group comes before its members, which therefore win over it. */
export function settingVariables(): SettingVariable[] {
  return variablesUnder(schemaNamed('Settings'), []).filter(({ path }) => path[0] !== 'version');
}

function variablesUnder(parent: Schema, parentPath: string[]): SettingVariable[] {
  return fieldsOf(parent).flatMap(([field, schema]) => {
    const path = [...parentPath, field];
    const name = prefix + path.join('_').replace(/[A-Z]/g, '_$&').toUpperCase();
    return [{ name, path, schema }, ...variablesUnder(schema, path)];
  });
}

export function readVariables(env: NodeJS.ProcessEnv, report: Report): Layer {
  let layer: Layer = {};
  for (const variable of settingVariables()) {
    const text = env[variable.name];
    const value = text === undefined ? undefined : readVariable(variable, text, report);
    if (value === undefined) continue;
    const nested = variable.path.reduceRight((inner: unknown, field) => ({ [field]: inner }), value);
    layer = overlay(layer, nested as Layer, { replaceSecrets: false });
  }
  return layer;
}

function readVariable({ name, path, schema }: SettingVariable, text: string, report: Report): unknown {
  const place: Place = { file: name, line: 0 };
  if (text.trim() === '') {
    if (restrictsByPresence(`${path.at(-1)}`))
      report.error(path, 'It is empty. Give it a value, or unset it.', place);
    return undefined;
  }
  for (let length = 1; length <= path.length; length++) {
    if (length === path.length || !report.isWritten(path.slice(0, length)))
      report.locate(path.slice(0, length), place);
  }
  const document = documentOf(text, schema, place);
  if (document) return shapeDocument(document, schema, report, mayBeAbsent, path);
  report.error(path, 'It starts with a bracket, but is not valid JSON or YAML.');
  return undefined;
}

/** Only a list or a group is parsed, so that a password may hold any character. */
function documentOf(text: string, schema: Schema, place: Place): YamlDocument | undefined {
  const types = formsOf(schema).map((form) => form.type);
  const placed = { start: place, placeAt: (): Place => place };
  if ((types.includes('array') || types.includes('object')) && /^\s*[[{]/.test(text)) {
    const { documents, findings } = parseYaml(text, place.file);
    return documents[0] && documents.length === 1 && findings.length === 0
      ? { ...documents[0], ...placed }
      : undefined;
  }
  const entries = text.split(/[,\n]/).map((entry) => new Scalar(entry.trim()));
  const root = types.includes('array') ? Object.assign(new YAMLSeq(), { items: entries }) : new Scalar(text);
  return { root, text, broken: false, aliases: new Map(), ...placed };
}

export function warnAboutUnknownVariables(env: NodeJS.ProcessEnv, secretVariables: string[]): Finding[] {
  const known = [...settingVariables().map(({ name }) => name), ...variablesOfTheCli];
  const endings = known.map((name) => name.slice(prefix.length));
  return Object.keys(env)
    .filter((name) => name.startsWith(prefix) && env[name] !== undefined)
    .filter((name) => !known.includes(name) && !secretVariables.includes(name))
    .map((name) => {
      const nearest = nearestName(name.slice(prefix.length), endings);
      const message = `No setting has this variable.${nearest ? ` Did you mean ${prefix}${nearest}?` : ''}`;
      return { severity: 'warning', file: name, line: 0, message };
    });
}
