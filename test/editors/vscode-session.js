// An extension that plays the user, and sends what it sees to the test, line by line.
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

async function useDebugTerminal(socket, say) {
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

/** These commands are what the buttons of the debug toolbar run. */
async function stepBack(say) {
  const [folder] = workspace.workspaceFolders;
  const stopAt = (line) =>
    debug.addBreakpoints([
      new SourceBreakpoint(new Location(Uri.joinPath(folder.uri, 'main.js'), new Position(line - 1, 0))),
    ]);
  const press = (button) => () => commands.executeCommand(`workbench.action.debug.${button}`);
  const launch = { type: 'indium', request: 'launch', name: 'record', program: 'main.js', record: true };
  stopAt(4);
  await reportStop(say, () => debug.startDebugging(folder, launch), 'rebate');
  await reportStop(say, press('stepBack'), 'subtotal');
  await reportStop(say, press('stepBack'), 'items.length');
  await reportStop(say, press('stepOver'), 'subtotal');
  await reportStop(say, press('reverseContinue'), '1');
  const ended = next(debug.onDidTerminateDebugSession);
  await press('stop')();
  await ended;
  say('ended');
}

exports.activate = () => {
  const socket = net.connect(Number(process.env.REPORT_PORT), '127.0.0.1');
  const say = (line) => socket.write(`${line}\n`);
  (process.env.HOW === 'back' ? stepBack(say) : useDebugTerminal(socket, say)).then(
    () => socket.end(),
    (error) => socket.end(error.stack),
  );
};
