name: indium-debugger
description: A JavaScript debugger for Node and Chrome that speaks DAP and the Indium protocol.
licenses:
  - MIT
languages:
  - JavaScript
  - TypeScript
categories:
  - DAP
source:
  id: pkg:npm/indium-debugger@0.1.0
bin:
  indium: npm:indium
