const entraTenant = /^https:\/\/(?:sts\.windows\.net|login\.microsoftonline\.com)\/([^/]+)/i;

const tenantOf = (issuer: string): string | undefined => entraTenant.exec(issuer)?.[1]?.toLowerCase();
const loosely = (issuer: string): string => issuer.toLowerCase().replace(/^https?:|\/$/g, '');

/** What to change, if a token's `iss` looks like another spelling of a configured issuer. */
export function nearMiss(sent: string, configured: string): string | undefined {
  if (loosely(sent) === loosely(configured)) return "Write issuer exactly as the tokens' iss has it.";
  if (!tenantOf(sent) || tenantOf(sent) !== tenantOf(configured)) return undefined;
  return "Entra ID's v1.0 and v2.0 tokens have different issuers. For v2.0, set requestedAccessTokenVersion to 2 in the manifest of the gateway's app registration.";
}

/** Entra ID takes `common` or a domain in its addresses, but its tokens always name the tenant's id. */
export function lacksTenantId(issuer: string): boolean {
  const tenant = tenantOf(issuer);
  return tenant !== undefined && !/^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/.test(tenant);
}
