// Reads a YAML file against a schema, and reports every mistake with its line and column.
export { checkValue } from './check.ts';
export { type Finding, formatFinding, isError, type Place, sortFindings } from './finding.ts';
export { maxYamlBytes, parseYaml, readYamlFile, type YamlDocument, type YamlFile } from './parse.ts';
export { labelOf, type Path, Report } from './report.ts';
export { fieldsOf, formsOf, type Schema, schemaNamed } from './schema.ts';
export { shapeDocument, textsOfField } from './shape.ts';
export { didYouMean, nameSuggester, quote, unknownName } from './wording.ts';
