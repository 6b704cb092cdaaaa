export { isSafeToFetch } from './addresses.ts';
export { checkSettings, type LoadedSettings, loadSettings, type SettingsOptions } from './load.ts';
export { sinkName } from './sinks.ts';
export { settingVariables } from './variables.ts';
