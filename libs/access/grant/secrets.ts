import type { GrantedSecret, ItemFinder, SecretItem } from '../../../contracts/index.ts';
import { Denied } from './denied.ts';
import { union } from './merge.ts';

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
    if (!secret)
      return new Denied('secretMissing', 'A secret of the policy does not exist or cannot be read.');
    found.push(grantedSecret(secret));
  }
  return found;
}
