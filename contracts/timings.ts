// The times that two or more services must agree on. Replicas of two releases run side by side during an upgrade.

/** How often whoever works on a call or a job says that it is still at it. */
export const heartbeatMs = 1000;

/** A call is lost after this long without a heartbeat. A service takes up to 8 seconds to leave a NATS node that hangs. */
export const lostAfterSilenceMs = 12_000;

/** Policy finds a running job lost after this long without a heartbeat. */
export const jobLostAfterSilenceMs = 10_000;

/** How often ingress asks after a call that is still waiting for an executor. */
export const askAfterWaitingCallMs = 2000;

/** How long policy may take to decide on a job that a running script starts. */
export const jobStartDecisionMs = 30_000;
