/**
 * Tells the adapter the id of this process, which is not debugged, so that it is ended with the run.
 * The connection lasts as long as the process, and keeps nothing alive.
 */
export function announceLauncher(path: string): void {
  const socket = process.getBuiltinModule('net').connect(path).unref();
  // The debugger has gone, and the launcher must run on.
  socket.on('error', () => socket.destroy());
  socket.write(`${process.pid}\n`);
}
