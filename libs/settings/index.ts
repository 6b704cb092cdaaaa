// Loads the settings from file, variables and defaults, with secrets read and paths absolute, or lists every
// mistake in them.
export { checkBlocklist } from './blocklist.ts';
export { warnAboutNames } from './ineffective-settings.ts';
export { nearMiss } from './issuers.ts';
export { checkSettings, type LoadedSettings, loadSettings } from './load.ts';
export { origins, type Reference } from './origin.ts';
export { locator, overlapsWith, PathIndex, resolveSandbox, withoutLinks } from './paths.ts';
export { indexOfProfiles, locateRulePaths, warnAboutProfileName } from './profiles.ts';
export { prefixOf } from './public-urls.ts';
export { resolveSecret, type SecretContext, warnAboutSecret } from './secret.ts';
export { sinkName } from './sinks.ts';
export { describeUserNameFault, doubledBackslash } from './user-names.ts';
export { settingVariables } from './variables.ts';
