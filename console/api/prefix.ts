/** The path under which a proxy serves the gateway, such as `/ps`. Ingress puts it into this script's address. */
export const prefix = new URL(import.meta.url).pathname.replace(/\/console\/.*/, '');
