/** The `ada` of CORP\ada or ada@corp.example, if that is one of these domains. Any other name is left as it is. */
export function withoutDomain(name: string, domains: readonly string[] = []): string {
  const typed = name.trim();
  const parts = typed.split(/[\\@]/);
  const [user, domain = ''] = typed.includes('@') ? parts : parts.toReversed();
  const isOurs = domains.some((one) => one.toLowerCase() === domain.toLowerCase());
  return user && isOurs && parts.length === 2 ? user : name;
}
