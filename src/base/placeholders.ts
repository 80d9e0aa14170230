export const FILTERED = '[FILTERED]'
export const TOO_DEEP = '[TOO DEEP]'
export const CIRCULAR = '[Circular]'
export const UNREADABLE = '[Unreadable]'
