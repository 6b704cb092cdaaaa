/** The five processes of a gateway. */
export const serviceNames = ['ingress', 'throttle', 'policy', 'executor', 'audit'] as const;

export type ServiceName = (typeof serviceNames)[number];
