// Sets this process's clock ahead by RECORDING_AHEAD_MS. Only a recording loads it, never a test.
const ahead = Number(process.env.RECORDING_AHEAD_MS);
const Real = Date;
const now = () => Real.now() + ahead;

globalThis.Date = new Proxy(Real, {
  construct: (_target, args) => (args.length > 0 ? new Real(...args) : new Real(now())),
  get: (target, name) => (name === 'now' ? now : target[name]),
});
