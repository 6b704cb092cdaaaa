// Tells which of a run's arguments are secure strings or passwords.
export { isTooShort, minMaskedLength, withoutBlanks } from './maskable.ts';
export { loosely, mayHaveSecureParameter, namesSecureType, secureNamesOf, secureNameTest } from './names.ts';
export { secureValuesIn } from './values.ts';
