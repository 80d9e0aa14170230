// The package is CommonJS, so that `require`, Jest and `import` share one copy. This gives `import` a true default.
import api from './index.js'

export * from './index.js'
export default api.default
