import {
  type AccessRule,
  commandList,
  type DataNode,
  type Explanation,
  type Item,
  type ScriptEntry,
} from '../../../contracts/index.ts';
import { Report, schemaNamed, shapeDocument, type YamlFile } from '../../base/yaml-file/index.ts';
import { entryText, fold } from '../grant/index.ts';

type Spot = Pick<AccessRule, 'kind' | 'name' | 'issuer' | 'path' | 'entry' | 'file' | 'line'>;

/** Where items and settings were read from. */
export interface Origins {
  settingsFile: string | undefined;
  /** Undefined for an item that has no file. */
  sourceOf(kind: Item['kind'], name: string, issuer?: string): { file: string; line: number } | undefined;
  /** Undefined for a capability that is given as content. */
  roleFileOf(name: string): Promise<{ file?: string; root?: DataNode } | undefined>;
  readYaml(file: string): YamlFile;
}

const valueAt = (node: DataNode | undefined, key: string): DataNode | undefined =>
  node?.entries?.find((entry) => fold(entry.key) === fold(key))?.value;

/** `earlier` counts the entries of this name that come before the one wanted. */
function lineInRoleFile(
  root: DataNode | undefined,
  { path: [key = ''] = [], entry }: Spot,
  earlier: number,
): number | undefined {
  const list = valueAt(root, key);
  const named = (list?.items ?? (list ? [list] : [])).filter(
    (item) => entry !== undefined && (valueAt(item, 'Name') ?? item).text === entry,
  );
  return (named[earlier] ?? named[0] ?? list ?? root)?.line;
}

function lineInYaml(
  { documents }: YamlFile,
  start: number | undefined,
  { kind, path = [], entry }: Spot,
): number | undefined {
  const document = documents.find((one) => start === undefined || one.start.line === start);
  if (!document) return start;
  const report = new Report(document.start);
  const value = shapeDocument(
    document,
    schemaNamed(kind === 'Settings' ? kind : `${kind}Item`),
    report,
    () => false,
  );
  const list = path.reduce((holder, field) => Object(holder)[field], value);
  const names = (written: ScriptEntry): boolean =>
    typeof written === 'string'
      ? written === entry || commandList(written).some((name) => name === entry)
      : entryText(written) === entry;
  const index = Array.isArray(list) && entry !== undefined ? list.findIndex(names) : -1;
  // A setting that the file lacks came from a variable or a default.
  if (kind === 'Settings' && !report.isWritten(path.slice(0, -1))) return undefined;
  return report.placeOf(index < 0 ? path : [...path, index]).line;
}

/** Gives each rule and edit the file and line of its entry, or else of its field. */
export async function addPlaces({ allowed, refusals, fix }: Explanation, origins: Origins): Promise<void> {
  const files = new Map<string, YamlFile>();
  const yamlOf = (file: string): YamlFile =>
    files.get(file) ?? (files.set(file, origins.readYaml(file)).get(file) as YamlFile);
  const locate = async (spot: Spot, earlier: number): Promise<Pick<Spot, 'file' | 'line'>> => {
    const { kind, name = '' } = spot;
    if (kind === undefined) return {};
    const roleFile = kind === 'RoleCapability' && (await origins.roleFileOf(name));
    if (roleFile) return { file: roleFile.file, line: lineInRoleFile(roleFile.root, spot, earlier) };
    const source =
      kind === 'Settings'
        ? { file: origins.settingsFile, line: undefined }
        : origins.sourceOf(kind as Item['kind'], name, spot.issuer);
    const line = source?.file === undefined ? undefined : lineInYaml(yamlOf(source.file), source.line, spot);
    return line === undefined ? {} : { file: source?.file, line };
  };
  const known = new Map<string, Pick<Spot, 'file' | 'line'>>();
  const twins = (spot: Spot): string =>
    JSON.stringify([spot.name, spot.path, spot.entry, (spot as AccessRule).through]);
  for (const spots of [...[...allowed, ...refusals].map(({ rules }): Spot[] => rules), fix?.edits ?? []]) {
    for (const [index, spot] of spots.entries()) {
      const { op, value } = Object(spot);
      const earlier = spots.slice(0, index).filter((other) => twins(other) === twins(spot)).length;
      const wanted = op === 'remove' ? { ...spot, entry: value } : spot;
      const key = `${wanted.kind} ${twins(wanted)} ${earlier}`;
      known.set(key, known.get(key) ?? (await locate(wanted, earlier)));
      Object.assign(spot, known.get(key));
    }
  }
}
