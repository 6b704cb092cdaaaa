import type { GrantedSecret, ItemFinder, SecretItem } from '../../../contracts/index.ts';
import { Denied } from './denied.ts';
import { union } from './merge.ts';
import { fold } from './names.ts';

const faults = {
  secretMissing: 'does not exist, or its item has an error',
  secretUnreadable: 'has no value, or one that was sealed under another storeKey. Set it again',
};

export function secretDenial(reason: keyof typeof faults, name: string): Denied {
  const detail = 'A secret of the policy cannot be read.';
  return new Denied(reason, detail, { kind: 'Secret', name, fault: faults[reason] });
}

export const grantedSecret = ({ name, onlyTo, header }: SecretItem): GrantedSecret => ({
  name,
  onlyTo,
  header,
});

/** The secrets that a policy lists. One that is missing denies. */
export function findSecrets(names: string[], items: ItemFinder): GrantedSecret[] | Denied {
  const found: GrantedSecret[] = [];
  for (const name of union(names)) {
    const secret = items.find('Secret', name);
    if (!secret) return secretDenial('secretMissing', name);
    found.push(grantedSecret(secret));
  }
  return found.sort((a, b) => (fold(a.name) < fold(b.name) ? -1 : 1));
}
