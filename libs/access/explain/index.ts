// Says why a script is allowed or refused, which edits would allow it, and who gains or loses by a change of
// items. It runs no script of a caller and writes nothing.

export { type AccessContext, BadQuestion } from './context.ts';
export { type AccessChange, diffAccess } from './diff.ts';
export { explain, forOrdinaryCaller } from './explain.ts';
export { finderOf } from './finder.ts';
export { namesSomeone, personaOfCaller, unaskedScripts } from './persona.ts';
export { addPlaces, type Origins } from './places.ts';
export { ownRightsOf } from './run-rights.ts';
export { secretFields } from './script-secrets.ts';
export { type Suggestion, suggestPolicy } from './suggest.ts';
export { whoCan } from './who-can.ts';
