/** A request that starts with one of these could be meant for the route or for the prefix. */
export const firstSegmentsOfRoutes = ['v1', '-', 'console', 'healthz', 'readyz', 'openapi.json'];

/** The path under which a public URL has the gateway, such as `/ps`. Empty at the root. */
export function prefixOf(publicUrl: string | URL): string {
  return new URL(publicUrl).pathname.replace(/\/+$/, '');
}

/** A prefix goes into headers, a page and a cookie's name as it is, so it has only plain characters. */
export function faultOfPrefix(prefix: string): string | undefined {
  if (!/^(\/[\w.~-]+)*$/.test(prefix))
    return 'must have only letters, digits and . _ ~ - between the slashes of its path';
  const own = prefix
    .toLowerCase()
    .split('/')
    .find(
      (segment, index) => segment === 'console' || (index === 1 && firstSegmentsOfRoutes.includes(segment)),
    );
  return own && `must be the gateway's own address, without /${own}, which its routes add`;
}
