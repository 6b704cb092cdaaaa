export { type AccessChange, diffAccess } from './diff.ts';
export { explain } from './explain.ts';
export { finderOf } from './finder.ts';
export { addPlaces, type Origins } from './places.ts';
export type { Catalogues } from './rights.ts';
export { type Suggestion, suggestPolicy } from './suggest.ts';
export { askedCaller, namesSomeone, unaskedScripts } from './persona.ts';
export { BadQuestion, type World } from './context.ts';
