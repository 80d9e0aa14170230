export const FILTERED = '[FILTERED]'
export const TOO_DEEP = '[TOO DEEP]'
