import { builtInProfileNames, type ItemFinder, type Settings } from '../../../contracts/index.ts';
import { findProfile } from './profiles.ts';

/** Every place that some grant lets a script write. `host` itself has no such bound, and is left out. */
export function writablePaths(items: ItemFinder, settings: Settings): string[] {
  const overrides = items.all('ProfileOverride').filter(({ broken }) => !broken);
  const profiles = [...builtInProfileNames, ...Object.keys(settings.profiles ?? {})].flatMap(
    (name) => findProfile(name, settings, overrides) ?? [],
  );
  const sandboxes = [settings, ...profiles, ...items.all('Policy'), ...items.all('Role')].flatMap(
    ({ sandbox }) => sandbox ?? [],
  );
  // Allowed paths are what remains writable of `host`.
  const mounting = profiles.filter(({ mountsPaths }) => mountsPaths || sandboxes.includes('host'));
  const paths = [
    ...sandboxes.flatMap((sandbox) => (sandbox === 'host' ? [] : sandbox.write)),
    ...mounting.flatMap(({ allowedPaths = [] }) => allowedPaths),
  ];
  return [...new Set(paths)].sort();
}
