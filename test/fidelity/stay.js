// Keeps the program alive until its debugger has passed on all its output.
setInterval(() => {}, 1000);
