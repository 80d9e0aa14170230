/** The build copies string-width into this feature's file, since Jest and early Node 22 cannot `require` an ES module. */

export { default as stringWidth } from 'string-width'
