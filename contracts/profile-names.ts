import type { Settings } from './index.ts';

export const builtInProfileNames = [
  'unrestricted',
  'read-only',
  'read-only-strict',
  'content-editor',
] as const;

export function profileNames({ profiles = {} }: Pick<Settings, 'profiles'>): string[] {
  return [...builtInProfileNames, ...Object.keys(profiles)];
}
