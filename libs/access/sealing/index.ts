// Keeps a run's values from whoever reads NATS: a key for each run, and a way to hand it to one executor.
export { Recipient, sealTo } from './recipient.ts';
export { SealingKey } from './sealing-key.ts';
