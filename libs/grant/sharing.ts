// When callers may share a process. Whatever is not listed here gets a process of its caller's own.

import type { Fact, RunspaceRights } from '../../contracts/index.ts';
import { alwaysAllowed } from './filter.ts';
import { fold, foldedSet, words } from './names.ts';
import type { Rulebook } from './rulebook.ts';

/** They keep nothing and open nothing. None waits either, so a process for each core serves all their callers. */
const computingCommands = foldedSet([
  ...alwaysAllowed,
  ...words(`
    Get-Date New-TimeSpan New-Guid Get-Unique Join-String
    Select-Object Sort-Object Where-Object ForEach-Object Group-Object Measure-Object Compare-Object
    ConvertFrom-Json ConvertTo-Csv ConvertFrom-Csv ConvertFrom-StringData Format-List Format-Table Format-Wide`),
]);

/** No type that ConstrainedLanguage allows has a method of such a name that changes an object. */
const readingMethods = foldedSet(
  words(`
    ToString Equals CompareTo GetType Contains ContainsKey ContainsValue IndexOf LastIndexOf StartsWith EndsWith
    Substring Split Replace Trim TrimStart TrimEnd PadLeft PadRight ToCharArray
    ToLower ToUpper ToLowerInvariant ToUpperInvariant Where
    AddYears AddMonths AddDays AddHours AddMinutes AddSeconds AddMilliseconds Subtract
    ToUniversalTime ToLocalTime ToShortDateString ToLongDateString ToShortTimeString ToLongTimeString`),
);

/** Their static members give values, and hold none. */
const valueTypes = foldedSet(
  words('Boolean Int32 Int64 Double Decimal String DateTime TimeSpan Guid Math').map(
    (name) => `System.${name}`,
  ),
);
const computingStatics = foldedSet(
  words(`
    Now UtcNow Today Empty MaxValue MinValue PI NewGuid Parse ParseExact Join Format Concat IsNullOrEmpty
    IsNullOrWhiteSpace Round Floor Ceiling FromDays FromHours FromMinutes FromSeconds FromMilliseconds`),
);

/** Whether the grant's runspace holds only computing commands, behind the gate and in a closed sandbox. */
export function grantOnlyComputes(
  { grant: { sandbox }, constructsBy }: Rulebook,
  rights: RunspaceRights,
): boolean {
  const { commands, programs, modules, moduleCommands = {}, setup, fullLanguage, unguarded } = rights;
  const isClosed = sandbox !== 'host' && !sandbox.network && sandbox.read.length + sandbox.write.length === 0;
  const loadsNothing =
    !setup && modules.length + Object.keys(moduleCommands).length === 0 && programs?.length === 0;
  const isGuarded = constructsBy !== undefined && !fullLanguage && !unguarded;
  return (
    isClosed &&
    loadsNothing &&
    isGuarded &&
    commands?.every((name) => computingCommands.has(fold(name))) === true
  );
}

/** Given anything but blocks, ForEach-Object and .ForEach() can call a method or set a property by its name. */
function takesOnlyBlocks({ arguments: given }: Fact): boolean {
  const namesBlock = (text: string = '-'): boolean => ['begin', 'process', 'end'].includes(fold(text));
  return (
    given?.every(({ kind, text }) => kind === 'block' || (kind === 'parameter' && namesBlock(text))) === true
  );
}

function onlyComputes(fact: Fact, rulebook: Rulebook): boolean {
  const name = fold(fact.name ?? '');
  switch (fact.kind) {
    case 'node':
      // An attribute can be put on a variable that every runspace shares.
      return name !== 'attributedexpressionast';
    case 'function':
    case 'type':
      return true;
    case 'command':
      return rulebook.commands.resolve(fact.name ?? '').name !== 'ForEach-Object' || takesOnlyBlocks(fact);
    case 'method':
      return name === 'foreach' ? takesOnlyBlocks(fact) : readingMethods.has(name);
    case 'staticMember':
      return fact.isEnum
        ? fact.use === 'read'
        : valueTypes.has(fold(fact.owner ?? '')) && computingStatics.has(name);
    default:
      return false;
  }
}

/** Whether a script that has passed the gate changes nothing but its own variables. */
export function scriptOnlyComputes(rulebook: Rulebook, facts: readonly Fact[]): boolean {
  return facts.every((fact) => onlyComputes(fact, rulebook));
}
