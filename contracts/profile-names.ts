import type { Settings } from './index.ts';

/** The restriction profiles that every gateway has. */
export const builtInProfileNames = [
  'unrestricted',
  'read-only',
  'read-only-strict',
  'content-editor',
] as const;

/** The built-in profiles, and those that the settings add. */
export function profileNames({ profiles = {} }: Pick<Settings, 'profiles'>): string[] {
  return [...builtInProfileNames, ...Object.keys(profiles)];
}
