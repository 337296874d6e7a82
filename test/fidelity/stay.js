// Keeps the program alive until its debugger has passed on all its output, and says who is to be ended then.
require('node:fs').writeFileSync(process.env.PID_FILE, String(process.pid));
setInterval(() => {}, 1000);
