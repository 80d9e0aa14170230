// The package is CommonJS, so that `require`, Jest and `import` share one copy. This gives `import` a true default.
import api, { type Target } from './index.js'

export * from './index.js'
// The type is written out because bundlers and Node disagree on what the default import of a CommonJS file is.
export default api.default as Target
