// An extension that plays the user of the Debug Terminal, and sends what it sees to the test, line by line.
const { once } = require('node:events');
const net = require('node:net');
const path = require('node:path');
const { commands, debug, Location, Position, SourceBreakpoint, Uri, window, workspace } = require('vscode');

const next = (event, matches = () => true) =>
  new Promise((resolve) => event((value) => matches(value) && resolve(value)));

/** Does `act`, and reports the stop that the editor then shows. */
async function reportStop(say, act, expression) {
  const shown = next(debug.onDidChangeActiveStackItem, (item) => item?.frameId !== undefined);
  await act();
  const { session, threadId, frameId } = await shown;
  const [{ source, line }] = (await session.customRequest('stackTrace', { threadId })).stackFrames;
  const { result } = await session.customRequest('evaluate', { expression, frameId });
  say(`stop ${path.basename(source.path)}:${line}, ${expression} = ${result}`);
}

async function useDebugTerminal(socket) {
  const say = (line) => socket.write(`${line}\n`);
  const file = Uri.joinPath(workspace.workspaceFolders[0].uri, 'main.js');
  debug.addBreakpoints([new SourceBreakpoint(new Location(file, new Position(2, 0)))]);
  // The test writes once the debugged shell has started. Earlier input would go to the terminal's own.
  const ready = Promise.all([next(window.onDidOpenTerminal), once(socket, 'data')]);
  await commands.executeCommand('indium.debugTerminal');
  const [terminal] = await ready;
  await reportStop(say, () => terminal.sendText('node main.js > printed; exit'), 'subtotal');
  await reportStop(say, () => commands.executeCommand('workbench.action.debug.stepOver'), 'rebate');
  const ended = next(debug.onDidTerminateDebugSession);
  await commands.executeCommand('workbench.action.debug.continue');
  await ended;
  say('ended');
}

exports.activate = () => {
  const socket = net.connect(Number(process.env.REPORT_PORT), '127.0.0.1');
  useDebugTerminal(socket).then(
    () => socket.end(),
    (error) => socket.end(error.stack),
  );
};
