// Tells which of a run's arguments are secure strings or passwords.
export { isTooShort, minMaskedLength, withoutBlanks } from './maskable.ts';
export { mayHaveSecureParameter, namesSecureType, secureNamesOf } from './names.ts';
export { secureValuesIn } from './values.ts';
