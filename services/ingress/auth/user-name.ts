/** Whether a login may give a user this name. */
export function isUserName(name: unknown): name is string {
  return typeof name === 'string' && /^[^\p{Cc}\p{Cs}]{1,256}$/u.test(name) && name.trim() !== '';
}
