/** These packages get a file each, which is read only when the package is first needed. */
module.exports = [
  '@babel/parser',
  'acorn',
  'chrome-remote-interface',
  'dotenv',
  'jsonc-parser',
  'picomatch',
  'shell-quote',
  'source-map',
  'sucrase',
  'wasmparser/dist/cjs/WasmDis',
  'wasmparser/dist/cjs/WasmParser',
  'ws',
];
